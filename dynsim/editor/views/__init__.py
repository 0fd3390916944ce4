"""What the page shows of a plant file, as plain data."""
