"""Raising, expanding and delivering steam."""
