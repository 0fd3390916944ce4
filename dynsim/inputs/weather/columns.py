"""Which of a table's columns holds each quantity of the weather."""

import functools
import re
from collections.abc import Mapping

from dynsim.inputs.notes import Doubt
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather.formats.header import Format
from dynsim.support.errors import InputError

COMPONENTS = ("ghi", "dni", "dhi")
MOIST_AIR = ("relative_humidity", "dew_point", "wet_bulb", "specific_humidity", "pressure")
SPOKEN = {
    "ghi": "global irradiance on the horizontal (GHI)",
    "dni": "beam that faces the sun (DNI)",
    "dhi": "diffuse irradiance on the horizontal (DHI)",
    "bhi": "beam on the horizontal",
}

_LIGHT = r"(?:solar |shortwave |sw )?(?:irr|irrad|rad|(?:ir)?radia\w+|insolation)"
# For each quantity, patterns for a heading in lower case, with its unit gone and a space between its words.
# A later pattern is tried only if no heading fits an earlier one.
_HEADINGS = {
    "temperature": (
        r"t ?2m|t ?(?:amb|air|dry|a)|te amb|(?:luft|au(?:ss|ß)en)temperatur|.*dry ?bulb.*"
        r"|(?:air|amb|ambient|outdoor|outside) ?temp.*|temp\w* (?:air|amb|ambient|2m)",
        r"t ?out|temp|temperatur[ea]?",
        r"t ?(?:ambient|ext|outdoor|outside|aussen|db)|temp\w* (?:out(?:door|side)?|ext\w*)|2 ?m temp\w*|tt (?:tu|10)"
        r"|ambient|température|airt(?:c|emp)?(?: avg)?",
    ),
    "wind_speed": (
        r"ws ?10m?|w10|wind ?speed 10 ?m",
        r"ws|wspd|wind|ve wind|v wind|wind ?(?:speed|velocity|geschwindigkeit)(?: .*)?",
        r"ff(?: 10)?|ws ?2m|ws ms(?: avg)?|wind ?vel|vw",
    ),
    "dni": (
        r"(?:.* )?dni(?: .*)?|gb n|bn|dn|beam|(?:direct|beam)(?: beam)? normal(?!.* instant).*|direktnormalstrahlung",
        r"bni|[gh] ?bn|g ?b n|dnr|dir ?norm\w*|normal (?:direct|beam).*|(?:direct|beam) .*normal.*",
    ),
    "ghi": (
        r"(?:.* )?ghi(?: .*)?|g ?h|global|global horizontal.*|global(?: ir)?radia\w+|globalstrahlung"
        r"|shortwave radiation",
        rf"allsky sfc sw dwn|[gh] gh|glob ?hor\w*|ghr|ssrd|slr(?:k?w)?(?: avg)?|swdown|swd|global {_LIGHT}"
        r"|shortwave radiation instant",
    ),
    "dhi": (
        r"(?:.* )?dhi(?: .*)?|gd h|dh|df|diffuse|diffuse horizontal.*|diffuse (?:ir)?radia\w+|diffusstrahlung",
        rf"allsky sfc sw diff|[gh] dh|diff? ?hor\w*|dif|dhr|diffuse (?:sky )?{_LIGHT}(?: instant)?",
    ),
    "bhi": (
        r"(?:.* )?bhi|gb h|[gh] bh|ebh|beam ?hor|(?:direct|beam) (?:\w+ )?horizontal.*|direktstrahlung horizontal",
        r"direct radiation(?: instant)?",
    ),
    "plane_beam": (r"gb i|bi|poa direct",),
    "plane_diffuse": (r"gd i|di|poa sky diffuse",),
    "plane_reflected": (r"gr i|ri|poa ground diffuse",),
    "plane_global": (r"g ?i|gti|poa|poa global", r"(?:.* )?gti|[gh] gk|glob ?inc|global tilted irradiance.*"),
    "relative_humidity": (
        r"rh(?: ?2m| amb| air| avg)?|r ?hum|rel(?:ative)? ?hum\w*(?: 2m)?|rf(?: tu| 10)?|(?:rel\w* )?(?:luft)?feuchte",
        r"(?:(?:air|amb|ambient|outdoor|outside) )?(?:humidity|hum)",
    ),
    "dew_point": (r"dew ?point.*|t ?dew|t2mdew|td|d2m|temp dew|taupunkt\w*",),
    "wet_bulb": (r"wet ?bulb.*|t ?wet|t2mwet|t ?wb",),
    "specific_humidity": (r"qv2m|specific humidity(?: 2m)?",),
    "pressure": (
        r"sp|ps|(?:surface|air|atmospheric|station|ambient|barometric) pressure|p ?(?:amb|atm|air)|luftdruck",
        r"pres|pressure|p",
    ),
}
_NOT_A_MEASUREMENT = re.compile(r"clear|clrsky|source|uncert|flag|unit|illum|gust|\bq[cf]\b|\b(?:min|max|std)\b")
_SOUNDS_LIKE_LIGHT = re.compile(
    r"radia|\brad\b|\birr|insol|strahl|pyra|pyrh|\bbeam|\bdiff?(?:us\w*)?\b|\bglob|\bdirect\b"
)
_IS_OTHER_LIGHT = re.compile(
    r"terrestrial|\betrn?\b|\btoa\b|infra|\bir\b|long ?wave|\blw|thermal|\buv|\bpar\b|\bnet\b|refl|\bup|albedo|tilt"
    r"|plane|\bpoa\b|\b[gbd]ti\b|incl|collector|duration|dauer|angle|zenith|azimuth|elevation|wind|temp"
)
_IS_NO_LIGHT = re.compile(r"power|\bp\b|pv|\b[ad]c\b|flow|load|heat|energy|yield|\bq\b|\bt\b|lux|volt|pump|speed|sun")
_UNIT_IN_BRACKETS = re.compile(r"\s*\(([^()]*(?:/|-\d|°)[^()]*|kn|kt|kts)\)")


def find_columns(table: Table, form: Format, options: Mapping[str, str]) -> dict[str, int]:
    """The column of each quantity that is there: the one that an option names, or else by its heading."""
    names = [_words(heading) for heading in table.headings]
    asked = {
        quantity: table.find(options[quantity])
        for quantity in _HEADINGS
        if quantity in options and options[quantity].lower() != "none" and not is_constant(options[quantity])
    }
    columns = dict(asked)
    for quantity in _HEADINGS:
        found = _by_heading(quantity, names, form)
        for other, column in asked.items():
            if other != quantity and column in found and {other, quantity} <= SPOKEN.keys():
                note = (
                    f"{table.label(column)} is read as {other.upper()}, as asked, but looks like the {SPOKEN[quantity]}"
                )
                table.notes.append(Doubt(f"{note} (option: {quantity})"))
        found = [column for column in found if column not in asked.values()]
        if quantity in options or not found:
            continue
        if len(found) == 1:
            columns[quantity] = found[0]
        elif quantity not in MOIST_AIR:
            raise InputError(
                f"{table.name}: {' and '.join(map(table.label, found))} may each be the {quantity}; "
                f"add #{quantity}=COLUMN to the file's name"
            )
    return columns


def unread_light(table: Table, form: Format, taken: set[int]) -> tuple[list[int], list[int]]:
    """Of the other columns, those whose headings speak of irradiance, and those whose headings rule nothing out."""
    likely, possible = list[int](), list[int]()
    # A format that has its own columns or codes has nothing unknown in it.
    for column in table.number_columns if form.columns is None and not form.codes else ():
        name, unit = _words(table.headings[column]), written_unit(table.headings[column]) or ""
        if column in taken or _NOT_A_MEASUREMENT.search(name) or _IS_OTHER_LIGHT.search(name):
            continue
        if _ranks(name):
            continue
        if re.match(r"(?i)[km]?(?:wh?|j)\W*(?:c?m|q|sq)", unit) or (not unit and _SOUNDS_LIKE_LIGHT.search(name)):
            likely.append(column)
        elif not unit and not _IS_NO_LIGHT.search(name):
            possible.append(column)
    return likely, possible


def is_constant(option: str) -> bool:
    """Whether an option that may name a column gives a quantity instead, such as `15degC`."""
    match = re.fullmatch(r"[-+]?[\d.]+\s*(\D.*)", option)
    return bool(match and cells.spelled_unit(match[1]))


def written_unit(heading: str) -> str | None:
    """A heading's unit, even one that is not understood: to pass it over would be to assume another."""
    unit, match = cells.split_heading(heading)[1], _UNIT_IN_BRACKETS.search(heading)
    return unit or (match[1] if match else None)


def _words(heading: str) -> str:
    name = _UNIT_IN_BRACKETS.sub("", cells.split_heading(heading)[0])
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def _by_heading(quantity: str, names: list[str], form: Format) -> list[int]:
    if form.columns is not None:
        return [form.columns[quantity]] if quantity in form.columns else []
    ranks = [_ranks(name).get(quantity) for name in names]
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [column for column, rank in enumerate(ranks) if rank == best]


@functools.lru_cache(maxsize=1024)
def _ranks(name: str) -> dict[str, int]:
    """For each quantity that a heading may stand for, the first of its patterns that fits."""
    if _NOT_A_MEASUREMENT.search(name):
        return {}
    fits = {key: [bool(re.fullmatch(each, name)) for each in patterns] for key, patterns in _HEADINGS.items()}
    return {quantity: found.index(True) for quantity, found in fits.items() if any(found)}
