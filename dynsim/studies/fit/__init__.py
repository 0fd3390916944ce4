"""Fitting a plant to its logs."""
