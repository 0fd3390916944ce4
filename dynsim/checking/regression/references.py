"""A stored run: one JSON file, with totals that read well in a diff and series packed small.

A series is rounded to whole multiples of its `resolution`. The differences from step to step are stored one column
after another, as zigzag integers of `width` bytes (every lowest byte first), compressed by xz and written in base64.
"""

import base64
import dataclasses
import json
import lzma
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.inputs.tables.text import decode_text
from dynsim.results.accounts.summary import flattened
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    from dynsim.results.results import Results

FORMAT_VERSION = 1
_MOST_VALUES = 200_000_000
_NOT_RESULTS = ("solve_seconds",)


@dataclasses.dataclass(frozen=True)
class Curve:
    values: np.ndarray  # time, or time by zones
    unit: str
    resolution: float = 0.0


@dataclasses.dataclass(frozen=True)
class Trace:
    """What is compared of a run. A total that does not apply is NaN. `record` is None for the default series."""

    start: float
    step: float
    steps: int
    timezone: str
    record: list[str] | None
    totals: dict[str, float]
    series: dict[str, Curve]

    @classmethod
    def of(cls, results: "Results", record: list[str] | None) -> "Trace":
        totals = {key: value for key, value in flattened(results.summary).items() if key not in _NOT_RESULTS}
        series = {name: Curve(np.asarray(results.array(name), float), results.unit(name)) for name in results.names}
        timeline = results.timeline
        return cls(timeline.start, timeline.step, timeline.steps, timeline.timezone, record, totals, series)


def write_reference(trace: Trace, resolutions: Mapping[str, float], path: Path) -> None:
    """Stores the totals, and the series that have a resolution."""
    head = {"format_version": FORMAT_VERSION} | {
        key: getattr(trace, key) for key in ("start", "step", "steps", "timezone", "record")
    }
    totals = {key: None if math.isnan(value) else float(f"{value:.12g}") for key, value in trace.totals.items()}
    series = {name: _packed(trace.series[name], resolution) for name, resolution in resolutions.items()}
    parts = [
        _lines(head, " "),
        f' "totals": {{\n{_lines(totals, "  ")}\n }}',
        f' "series": {{\n{_lines(series, "  ")}\n }}',
    ]
    with safe_writing.replacing(path) as draft:
        draft.write_bytes(("{\n" + ",\n".join(parts) + "\n}\n").encode())


def _lines(entries: Mapping[str, Any], indent: str) -> str:
    return ",\n".join(f"{indent}{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())


def _packed(curve: Curve, resolution: float) -> dict[str, Any]:
    finite = np.isfinite(curve.values)
    counts = np.rint(np.where(finite, curve.values, 0.0) / resolution).astype(np.int64)
    changes = np.diff(counts.T.ravel(), prepend=0)
    zigzag = ((changes << 1) ^ (changes >> 63)).astype("<u8")
    width = max(math.ceil(int(zigzag.max(initial=0)).bit_length() / 8), 1)
    planes = zigzag.view(np.uint8).reshape(-1, 8)[:, :width].T
    entry = {"unit": curve.unit, "shape": curve.values.shape, "resolution": resolution, "width": width}
    # What a source without limit has available is infinite.
    unlimited = (
        {}
        if finite.all()
        else {"infinite": _encoded(np.sign(np.where(finite, 0, curve.values)).astype(np.int8).tobytes())}
    )
    return entry | {"data": _encoded(planes.tobytes())} | unlimited


def _encoded(content: bytes) -> str:
    settings = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 2**20, "lc": 4, "pb": 0}]
    return base64.b64encode(lzma.compress(content, check=lzma.CHECK_CRC32, filters=settings)).decode()


def _decoded(text: str, size: int) -> bytes:
    decompressor = lzma.LZMADecompressor(memlimit=2**27)
    content = decompressor.decompress(base64.b64decode(text), size + 1)
    if len(content) != size or not decompressor.eof:
        raise ValueError("a series has the wrong length")
    return content


def _unpacked(entry: Mapping[str, Any]) -> Curve:
    shape, width, resolution = tuple(map(int, entry["shape"])), int(entry["width"]), float(entry["resolution"])
    if not 0 <= (size := math.prod(shape)) <= _MOST_VALUES or not 1 <= width <= 8 or not 0 < resolution < math.inf:
        raise ValueError("a series has an impossible size")
    digits = np.zeros((size, 8), np.uint8)
    digits[:, :width] = np.frombuffer(_decoded(entry["data"], size * width), np.uint8).reshape(width, size).T
    zigzag = digits.view("<i8").ravel()
    values = (np.cumsum((zigzag >> 1) ^ -(zigzag & 1)) * resolution).reshape(shape[::-1]).T
    if "infinite" in entry:
        signs = np.frombuffer(_decoded(entry["infinite"], size), np.int8).reshape(shape)
        values = np.where(signs == 0, values, np.copysign(np.inf, signs))
    return Curve(values, str(entry["unit"]), resolution)


def read_reference(path: Path) -> Trace:
    text = decode_text(path)
    try:
        stored = json.loads(text)
        if (version := int(stored["format_version"])) <= FORMAT_VERSION:
            return Trace(
                float(stored["start"]),
                float(stored["step"]),
                int(stored["steps"]),
                str(stored["timezone"]),
                stored["record"],
                {key: math.nan if value is None else float(value) for key, value in stored["totals"].items()},
                {name: _unpacked(entry) for name, entry in stored["series"].items()},
            )
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, lzma.LZMAError) as error:
        cause = "it has a merge conflict" if "\n<<<<<<<" in text else error
        raise InputError(f"the reference {path} is damaged ({cause}); restore it, or accept the case again") from None
    raise InputError(
        f"the reference {path} is in format {version}, but this dynsim reads {FORMAT_VERSION}; upgrade dynsim"
    )
