"""Settings that are functions of other values: tables and formulas."""
