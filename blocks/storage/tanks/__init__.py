"""The equations behind `Tank`."""
