"""Atomic writes, and the versioned ``.npz`` container of scenarios, agents and episodes."""

import contextlib
import json
import os
import secrets
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from .errors import InputError
from .limits import MAX_FILE_BYTES, check_limit

PathLike = str | os.PathLike[str]
Arrays = dict[str, Any]
FORMAT_VERSIONS = {"scenario": 2, "agent": 2, "episode": 2}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, MemoryError, TokenError)


def check_writable(path: PathLike) -> Path:
    """Refuse a path that cannot be written, so that long work need not be done first."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: the folder is read-only")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    return target.resolve()


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of ``path`` only once it is whole."""
    target = check_writable(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as file:
        file.write(text.encode())


def write_archive(path: PathLike, kind: str, header: Mapping[str, Any], arrays: Arrays) -> None:
    """Write a JSON header and plain arrays to exactly ``path``."""
    check_limit(f"the {kind}'s size in bytes", sum(a.nbytes for a in arrays.values()), MAX_FILE_BYTES)
    text = json.dumps({"kind": kind, "version": FORMAT_VERSIONS[kind], **header})
    with atomic_write(path) as file:
        np.savez_compressed(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)


def _read_members(path: PathLike, kind: str) -> tuple[dict[str, Any], Arrays]:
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
    """Give a file's header and arrays. A fault found while the caller unpacks them names the file."""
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
        yield header, arrays
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from error
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"{path} is not a valid {kind} file: {error}") from error
