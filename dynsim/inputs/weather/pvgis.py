"""Downloads a typical year from PVGIS, once for each site."""

import json
import os
import re

from dynsim.inputs.source import number
from dynsim.support import cache
from dynsim.support.errors import InputError

_TIMEOUT_SECONDS = 60
_ADVICE = "try again later, or download a TMY file from the PVGIS website and give that"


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
    if content is None:
        content = _fetch(source, latitude, longitude, server)
        cache.store("pvgis", key, content)
    return content


def _fetch(source: str, latitude: float, longitude: float, server: str | None) -> bytes:
    import requests
    from pvlib import iotools

    address = {"url": server.rstrip("/") + "/"} if server else {}
    try:
        data, details = iotools.get_pvgis_tmy(
            latitude, longitude, map_variables=False, coerce_year=None, timeout=_TIMEOUT_SECONDS, **address
        )
        rows = data.assign(time=data.index.strftime("%Y%m%d:%H%M"))[["time", *data.columns]].to_dict("records")
        document = {"inputs": {"location": details["inputs"]["location"]}, "outputs": {"tmy_hourly": rows}}
    except requests.Timeout:
        raise InputError(f"{source}: PVGIS did not answer within {_TIMEOUT_SECONDS} s; {_ADVICE}") from None
    except requests.ConnectionError:
        raise InputError(f"{source}: PVGIS cannot be reached, so this computer may be offline; {_ADVICE}") from None
    except requests.HTTPError as error:
        if error.response is not None:
            raise InputError(
                f"{source}: PVGIS failed with HTTP status {error.response.status_code}; {_ADVICE}"
            ) from None
        hint = " (the latitude comes first, and south and west are negative)" if "sea" in str(error) else ""
        raise InputError(f'{source}: PVGIS answered "{str(error)[:300]}"{hint}') from None
    except (requests.RequestException, KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{source}: the answer from PVGIS is not a typical year; {_ADVICE}") from None
    if len(rows) < 8760:
        raise InputError(f"{source}: PVGIS sent only {len(rows):,} hours of the year; {_ADVICE}")
    return json.dumps(document).encode()
