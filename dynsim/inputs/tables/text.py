"""The one place where users' text files are decoded."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from dynsim.support.errors import InputError, suggest

LARGEST_FILE = 256 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPES_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_UNITS_WITH_SIGNS = re.compile(r"°\s?[CF]|m[²³]|€")


def decode_text(path: str | Path, limit: int = LARGEST_FILE, encoding: str | None = None) -> str:
    """A file's text with `\\n` line ends, however it was saved. `limit` is in bytes, before and after gunzipping."""
    return decode_bytes(unpack(read_bytes(path, limit), str(path), limit), str(path), encoding)


def read_bytes(path: str | Path, limit: int = LARGEST_FILE) -> bytes:
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        if (size := path.stat().st_size) > limit:
            raise _too_large(str(path), limit)
        with path.open("rb") as file:
            content = file.read((size or limit) + 1)  # a pipe has no size
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file{_similar_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file's name") from None
    if len(content) > limit:
        raise _too_large(str(path), limit)
    return content


def unpack(content: bytes, name: str, limit: int = LARGEST_FILE) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name}: the gzip file is damaged or cut short; fetch it again") from None
    if len(content) > limit:
        raise _too_large(name, limit)
    return content


def decode_bytes(content: bytes, name: str, encoding: str | None = None) -> str:
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'{name}: "{encoding}" is not a known encoding; write it like cp1250 or utf-8') from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{name}: the file is not valid {encoding}; save it again as UTF-8") from None
        text = _decode_code_page(content)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as UTF-8 text")
    if "\r" not in (usual := text.replace("\r\n", "\n") if "\r" in text else text):
        return usual
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(content: bytes) -> str:
    """Western Windows text, unless the signs in its units come out right only on a Mac's or DOS's code page."""
    # What is valid UTF-8 stays so, since a file that was edited in two programs may hold both.
    escaped = content.decode("utf-8", errors="surrogateescape")
    readings = [escaped.translate(_ESCAPES_AS_WINDOWS), content.decode("mac_roman"), content.decode("cp850")]
    return max(readings, key=lambda text: len(_UNITS_WITH_SIGNS.findall(text[:100_000])))


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name}: the file is larger than the limit of {limit / 2**20:g} MB")


def _similar_file(path: Path) -> str:
    try:
        hint = suggest(path.name, [each.name for each in path.parent.iterdir()])
    except OSError:
        return ""
    return f"; {hint}" if hint.endswith("?") else ""
