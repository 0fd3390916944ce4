"""The search for a plant's best values."""
