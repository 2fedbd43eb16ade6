"""The versioned ``.npz`` container of scenarios, agents and episodes."""

import contextlib
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .atomic_files import PathLike, atomic_write
from .errors import InputError
from .limits import MAX_FILE_BYTES, check_limit

Arrays = dict[str, Any]
FORMAT_VERSIONS = {"scenario": 5, "agent": 5, "episode": 5}
FILE_UPGRADES: dict[tuple[str, int], Callable[[dict[str, Any], Arrays], None]] = {}
"""By kind and version: a function that changes a file's header and arrays into those of the next version."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, MemoryError, TokenError)


def write_archive(path: PathLike, kind: str, header: Mapping[str, Any], arrays: Arrays) -> None:
    """Write a JSON header and plain arrays to exactly ``path``."""
    check_limit(f"the {kind}'s size in bytes", sum(a.nbytes for a in arrays.values()), MAX_FILE_BYTES)
    text = json.dumps({"kind": kind, "version": FORMAT_VERSIONS[kind], **header})
    with atomic_write(path) as file:
        np.savez_compressed(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)


def _read_members(path: PathLike, kind: str) -> tuple[dict[str, Any], Arrays]:
    """Return an archive's JSON header and its arrays, read without unpickling and within the size limit."""
    with Path(path).expanduser().open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            size = sum(member.file_size for member in archive.infolist())
            check_limit(f"the unpacked size of {path} in bytes", size, MAX_FILE_BYTES)
            arrays = {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
            }
            header = json.loads(arrays.pop("header").tobytes()) if "header" in arrays else {}
        except InputError:
            raise
        except (*_DAMAGE, OSError) as error:
            raise InputError(
                f"{path} is truncated, damaged or not a Fleet Gym {kind} file ({error})"
            ) from error
    return header if isinstance(header, dict) else {}, arrays


@contextlib.contextmanager
def read_archive(path: PathLike, kind: str) -> Iterator[tuple[dict[str, Any], Arrays]]:
    """Yield a file's header and arrays, upgraded to the present format version.

    If the caller's block fails on a missing or invalid value, that becomes an InputError that names the file.
    """
    header, arrays = _read_members(path, kind)
    if not isinstance(header.get("version"), int) or "kind" not in header:
        raise InputError(f"{path} is not a Fleet Gym {kind} file: it has no header")
    if header["kind"] != kind:
        raise InputError(f"{path} is a file of kind {header['kind']!r}, where {kind!r} is needed")
    if header["version"] > FORMAT_VERSIONS[kind]:
        raise InputError(
            f"{path} has {kind} format version {header['version']}, newer than the "
            f"{FORMAT_VERSIONS[kind]} that this release reads: upgrade Fleet Gym"
        )
    try:
        for version in range(header["version"], FORMAT_VERSIONS[kind]):
            if (kind, version) not in FILE_UPGRADES:
                raise InputError(f"there is no format version {version}")
            FILE_UPGRADES[kind, version](header, arrays)
        yield header, arrays
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from error
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"{path} is not a valid {kind} file: {error}") from error
