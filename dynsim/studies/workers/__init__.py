"""Where a study's cases run."""
