"""Machines that lift heat to a higher temperature."""
