"""Machines that make cold, and that give heat to the air."""
