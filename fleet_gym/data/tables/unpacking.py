"""Reading a file's bytes, and decompressing them within the size limits."""

import bz2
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

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".xls")


def is_workbook(data: bytes) -> bool:
    """Return whether these bytes are an ``.xlsx`` file."""
    return (
        data.startswith(b"PK\x03\x04") and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    )


def unpack(path: Path) -> bytes:
    """Return the bytes of the table in a file, decompressed if the contents are zip, gzip, bzip2 or xz."""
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
        for mark, opener in _DECOMPRESSORS.items():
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
    """Return the one table in a zip archive, and refuse an archive with none or several."""
    files = [m for m in archive.infolist() if not m.is_dir() and not Path(m.filename).name.startswith(".")]
    if any(member.filename == "content.xml" for member in files):
        raise InputError(f"{path} is an OpenDocument file: save it as .xlsx or CSV")
    tables = [member for member in files if member.filename.lower().endswith(_TABLE_SUFFIXES)] or files
    if len(tables) != 1:
        names = ", ".join(member.filename for member in tables[:6]) or "nothing"
        raise InputError(f"{path} must hold one table, but holds {names}: unpack it and name one")
    return tables[0]
