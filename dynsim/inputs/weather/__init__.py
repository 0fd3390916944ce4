"""A site's weather: reading it, checking it and sampling it."""
