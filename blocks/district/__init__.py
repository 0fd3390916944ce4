"""District heating networks."""
