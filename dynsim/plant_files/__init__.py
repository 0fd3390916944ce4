"""Finding blocks and layouts by name, and reading and writing plants as files."""
