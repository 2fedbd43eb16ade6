"""Getting at a table's bytes and text, within the size limits."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.limits import MAX_LOG_BYTES, check_limit
from .code_pages import encoding_advice, looks_western
from .notes import Notes

_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TABLES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".xls")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def is_workbook(data: bytes) -> bool:
    """Whether this is an ``.xlsx`` file."""
    return (
        data.startswith(b"PK\x03\x04") and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    )


def unpack(path: Path) -> bytes:
    """The one table in a file, which may be compressed. The contents decide, not the name."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    check_limit(f"the size of {path.name} in bytes", path.stat().st_size, MAX_LOG_BYTES)
    data, what = path.read_bytes(), f"the unpacked size of {path.name} in bytes"
    try:
        if data.startswith(b"PK\x03\x04") and not is_workbook(data):
            archive = zipfile.ZipFile(io.BytesIO(data))
            member = _only_table(archive, path)
            check_limit(what, member.file_size, MAX_LOG_BYTES)
            data = archive.read(member)
        for mark, opener in _STREAMS.items():
            if data.startswith(mark):
                with opener(io.BytesIO(data)) as stream:  # measured first, so that a bomb takes no memory
                    check_limit(f"{what}, so far,", stream.seek(MAX_LOG_BYTES + 1), MAX_LOG_BYTES)
                    stream.seek(0)
                    return bytes(stream.read())
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be unpacked: it is truncated, damaged or locked ({error})"
        ) from error
    return data


def _only_table(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    files = [m for m in archive.infolist() if not m.is_dir() and not Path(m.filename).name.startswith(".")]
    if any(member.filename == "content.xml" for member in files):
        raise InputError(f"{path} is an OpenDocument file: save it as .xlsx or CSV")
    tables = [member for member in files if member.filename.lower().endswith(_TABLES)] or files
    if len(tables) != 1:
        names = ", ".join(member.filename for member in tables[:6]) or "nothing"
        raise InputError(f"{path} must hold one table, but holds {names}: unpack it and name one")
    return tables[0]


def is_utf8(data: bytes) -> bool:
    """Whether this is valid UTF-8 with characters beyond ASCII, which text in a code page hardly ever is."""
    try:
        return len(data.decode("utf-8")) < len(data)
    except UnicodeError:
        return False


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Text with plain line ends. A byte-order mark outranks ``encoding``."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > min(len(data), 400) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {encoding} is not a known text encoding") from error
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the table is not whole {encoding} text ({error}): see --encoding") from error
        text = _decode_legacy(data, notes)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")


def _decode_legacy(data: bytes, notes: Notes) -> str:
    # Windows-1252 leaves five bytes undefined. They keep their Latin-1 meaning, so no two names merge.
    table = "".join(bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(256))
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(data.decode("utf-8", "ignore"))
    if len(data) - len(text) > 2 * strays:
        notes.assume(f"The text is UTF-8 but for {strays:,} bytes, which were read as Windows-1252.")
        return text.translate({0xDC00 + n: table[n] for n in range(128, 256)})
    if looks_western(data):
        notes.assume(
            "The text is not UTF-8, so it was read as Windows-1252. If names look wrong, see --encoding."
        )
    else:
        notes.warn(
            "The text is not UTF-8, and was read as Windows-1252, which it does not look like. Names may be "
            f"garbled or merged, unless you {encoding_advice(data)}."
        )
    return codecs.charmap_decode(data, "strict", table)[0]
