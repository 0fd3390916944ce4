"""Values that vary in time: series and schedules."""
