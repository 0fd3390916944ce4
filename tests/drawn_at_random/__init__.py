"""Seeded random plants that an engineer could draw. Each module of `families` draws one kind."""
