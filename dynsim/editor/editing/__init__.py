"""Changing a plant file, while keeping what its author wrote."""
