"""From the totals of a run to its audit, its costs and its summary."""
