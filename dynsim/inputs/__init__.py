"""Weather, series and schedules: reading them as people have them, and sampling them at a run's steps."""

from dynsim.inputs.profiles.profile import Profile
from dynsim.inputs.profiles.reading import as_profile, read_series
from dynsim.inputs.profiles.schedule import Schedule
from dynsim.inputs.profiles.series import Series
from dynsim.inputs.tables.text import decode_text
from dynsim.inputs.time.timeline import Timeline
from dynsim.inputs.weather.reading import read_weather
from dynsim.inputs.weather.weather import WEATHER_COLUMNS, Weather

__all__ = [
    "WEATHER_COLUMNS",
    "Profile",
    "Schedule",
    "Series",
    "Timeline",
    "Weather",
    "as_profile",
    "decode_text",
    "read_series",
    "read_weather",
]
