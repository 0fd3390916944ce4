"""Many runs of one plant, kept as they finish."""
