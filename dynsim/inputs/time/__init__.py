"""Calendars, time zones and a run's steps."""
