"""Whether results are as they should be: requirements, comparisons, regression suites and validation."""
