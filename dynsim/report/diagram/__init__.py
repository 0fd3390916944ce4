"""A plant as a picture."""
