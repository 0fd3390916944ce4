"""Downloads a typical year from PVGIS, once for each site."""

import json
import os
import re
import time
from typing import TYPE_CHECKING, Any

from dynsim.inputs.source import number
from dynsim.support import cache
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import requests

# Without its version, the address would give another year after each release of PVGIS.
_SERVER = "https://re.jrc.ec.europa.eu/api/v5_3"
_TIMEOUT_SECONDS = 60
_SECONDS_BETWEEN_TRIES, _LONGEST_PAUSE_SECONDS = (1.0, 3.0, 9.0), 30
_BUSY = (429, 502, 503, 504, 529)
_RANGES = {"T2m": (-90, 60), "WS10m": (-1, 75), "G(h)": (-10, 1600), "Gb(n)": (-10, 1600), "Gd(h)": (-10, 1600)}
_BY_HAND = "download a TMY file from the PVGIS website and give that"
_ADVICE = f"try again later, or {_BY_HAND}"


def download(source: str) -> bytes:
    """PVGIS's JSON for a source such as `pvgis:37.98,23.73`."""
    match = re.fullmatch(r"pvgis:\s*([^,;/\s]+)\s*[,;/ ]\s*([^,;/\s]+)\s*", source, re.IGNORECASE)
    if match is None:
        raise InputError(f"{source}: write the latitude and the longitude with decimal points, as in pvgis:37.98,23.73")
    latitude = number(f"{source}: the latitude", match[1], -90, 90, "deg")
    longitude = number(f"{source}: the longitude", match[2], -180, 180, "deg")
    server = os.environ.get("DYNSIM_PVGIS_URL")
    key = cache.digest(latitude, longitude, server)
    content = cache.load("pvgis", key)
    if content is None or not _is_sound(content):
        content = _fetch(source, latitude, longitude, server)
        if _is_sound(content):  # otherwise the reader fills its gaps or refuses it, and the next run asks again
            cache.store("pvgis", key, content)
    return content


def origin(content: bytes) -> dict[str, Any]:
    """What a downloaded year was made from, to be kept with the results."""
    inputs = json.loads(content)["inputs"]
    data = inputs.get("meteo_data") or {}
    return {
        "pvgis_version": inputs.get("pvgis_version"),
        "radiation_database": data.get("radiation_db"),
        "meteorological_database": data.get("meteo_db"),
        "database_years": [data["year_min"], data["year_max"]] if {"year_min", "year_max"} <= set(data) else None,
    }


def _is_sound(content: bytes) -> bool:
    rows = json.loads(content)["outputs"]["tmy_hourly"]
    try:
        is_in_range = all(low <= row[name] <= high for name, (low, high) in _RANGES.items() for row in rows)
        hours = {(row.get("time(UTC)") or row["time"])[4:11] for row in rows}
    except (KeyError, TypeError):
        return False
    return is_in_range and len(hours) == len(rows) and any(row["G(h)"] for row in rows)


def _fetch(source: str, latitude: float, longitude: float, server: str | None) -> bytes:
    address = f"{(server or _SERVER).rstrip('/')}/tmy"
    reply = _ask(source, address, {"lat": latitude, "lon": longitude, "outputformat": "json"})
    if not reply.ok:
        raise InputError(f"{source}: {_refusal(reply)}")
    try:
        answer = reply.json()
        inputs, rows = answer["inputs"], answer["outputs"]["tmy_hourly"]
        kept = {"location": inputs["location"], "meteo_data": dict(inputs.get("meteo_data") or {})}
        hours = sum(isinstance(row, dict) for row in rows)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{source}: the answer from PVGIS is not a typical year; {_ADVICE}") from None
    if hours < 8760:
        raise InputError(f"{source}: PVGIS sent only {hours:,} hours of the year; {_ADVICE}")
    version = re.search(r"/v(\d+)_(\d+)/", address)
    kept["pvgis_version"] = version and f"{version[1]}.{version[2]}"
    return json.dumps({"inputs": kept, "outputs": {"tmy_hourly": rows}}).encode()


def _ask(source: str, address: str, query: dict[str, Any]) -> "requests.Response":
    import requests

    pauses = iter(_SECONDS_BETWEEN_TRIES)
    while True:
        pause = next(pauses, None)
        try:
            reply = requests.get(address, query, timeout=_TIMEOUT_SECONDS)
        except (requests.RequestException, OSError) as error:
            if pause is None or not _was_cut_off(error):
                raise InputError(f"{source}: {_cause(error)}") from None
        else:
            if pause is None or reply.status_code not in _BUSY:
                return reply
            wanted = reply.headers.get("Retry-After", "")
            pause = max(pause, min(int(wanted), _LONGEST_PAUSE_SECONDS)) if wanted.isdecimal() else pause
        time.sleep(pause)


def _was_cut_off(error: Exception) -> bool:
    return "Connection aborted" in str(error) or "Connection broken" in str(error)


def _refusal(reply: "requests.Response") -> str:
    if reply.status_code in _BUSY:
        tries = len(_SECONDS_BETWEEN_TRIES) + 1
        return f"PVGIS is busy or down (HTTP status {reply.status_code}, {tries} times); {_ADVICE}"
    try:
        message = str(reply.json()["message"])[:300]
    except (KeyError, TypeError, ValueError):
        return f"PVGIS failed with HTTP status {reply.status_code}; {_ADVICE}"
    hint = " (the latitude comes first, and south and west are negative)" if "sea" in message else ""
    return f'PVGIS answered "{message}"{hint}'


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.exceptions.SSLError):
        reason = re.search(r"\[SSL[^]]*\] ([^(]*)", str(error))
        return (
            f"the secure connection to PVGIS failed ({reason[1].strip() if reason else 'a TLS error'}). If your "
            f"network inspects traffic, set REQUESTS_CA_BUNDLE to the file of its certificate, or {_BY_HAND}"
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return f"the proxy did not let the request to PVGIS through; check HTTPS_PROXY, or {_BY_HAND}"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"PVGIS did not answer within {_TIMEOUT_SECONDS} s; {_ADVICE}"
    if _was_cut_off(error):
        return f"the connection to PVGIS broke off each time; {_ADVICE}"
    if isinstance(error, requests.ConnectionError):
        return f"PVGIS cannot be reached, so this computer may be offline; {_ADVICE}"
    return f"PVGIS cannot be asked ({str(error)[:300]})"
