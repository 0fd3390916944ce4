"""Our figures beside measured and published ones."""
