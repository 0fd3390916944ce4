"""Machines that make heat from fuel or electricity."""
