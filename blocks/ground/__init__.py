"""Stores in the ground, and the conduction around them."""
