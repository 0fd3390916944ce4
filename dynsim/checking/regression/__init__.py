"""Suites of runs that are compared with stored references."""
