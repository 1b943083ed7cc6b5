"""From a path to bytes and text: size limits, gzip, encodings, and files that are not tables at all."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from suffstat.core.errors import InputError
from suffstat.core.names import suggest

MAX_BYTES = 1_000_000_000  # of a file, and of what it unpacks to

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|body|\?xml|!--|title|div|script|h1)", re.IGNORECASE)


def load(path: Path) -> bytes:
    """A file's bytes, unpacked if it is gzipped."""
    try:
        require_size(path.stat().st_size, path.name)
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(no_such_file(path)) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if not content.startswith(b"\x1f\x8b"):
        return content
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while chunk := file.read(1 << 24):
                unpacked.write(chunk)
                require_size(unpacked.tell(), path.name)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path.name} is a damaged or cut-off gzip file. Save or fetch it again.") from None
    return unpacked.getvalue()


def no_such_file(path: Path) -> str:
    """The message for a file that is not there, with the nearest name in its folder."""
    names = [item.name for item in path.parent.glob("*") if item.is_file()]
    hint = suggest(path.name, names)
    return f"There is no file {path}." + (f" {hint}" if hint.startswith("Did") else "")


def require_size(size: int, place: str) -> None:
    """Refuse content past `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(f"{place} holds more than the limit of {MAX_BYTES / 1e6:,.0f} MB.")


def is_workbook(content: bytes) -> bool:
    """Whether bytes begin as an .xlsx, .ods or .xls file does, whatever the file is called."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def as_utf8(content: bytes, place: str) -> bytes:
    """Text in any usual encoding as UTF-8, with no byte order mark and a line feed ending each line."""
    wide = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if wide is None and head.count(0) > len(head) / 3:
        wide = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if wide or not content.isascii():
        content = _decode(content, wide, place).replace("\ufeff", "").encode()
    content = content.rstrip(b"\x00\x1a")
    if b"\x00" in content or content.startswith(b"%PDF"):
        raise InputError(f"{place} is neither text nor a workbook. Save it as CSV or Excel.")
    if _WEB_PAGE.match(content[:500].decode(errors="ignore")):
        raise InputError(f"{place} is a web page or XML, not a table. Save the data as CSV or Excel.")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _decode(content: bytes, wide: str | None, place: str) -> str:
    for encoding in [wide] if wide else ["utf-8", "cp1252", "latin-1"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{place} is cut off or damaged: it is not valid {wide}. Save it again as UTF-8.")
