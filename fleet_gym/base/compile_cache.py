"""Keeping compiled kernels on disk, so that only the first run compiles them.

Numba's own cache is not used, for three reasons: it ignores a folder that it cannot write to, such as a
precompiled read-only install; it crashes on a file that was cut short; and it goes stale when a callee in
another file is edited.
"""

import contextlib
import functools
import getpass
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from .atomic_files import atomic_write
from .errors import InputError

_FILES_WITH_CONSTANTS = ("limits.py", "cost_scale.py", "kernel_arrays.py", "queue_rules.py")
"""Files without kernels whose constants or tuples are compiled into kernels."""
_DIGEST_BYTES = 32


def _digest(*parts: Any) -> bytes:
    return hashlib.sha256(
        b"".join(part if isinstance(part, bytes) else repr(part).encode() for part in parts)
    ).digest()


@functools.cache
def _library_digest() -> bytes:
    """Return a digest of every file of Fleet Gym that compiled code depends on."""
    sources = {path: path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))}
    return _digest(
        *(text for path, text in sources.items() if b"@kernel" in text or path.name in _FILES_WITH_CONSTANTS)
    )


def cache_folders(source: Path) -> Iterator[Path]:
    """Yield the folders that may hold a source file's kernels. The first writable one gets new files."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
        return
    yield source.parent / "__pycache__"
    with contextlib.suppress(RuntimeError):  # there is no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fleet-gym"
    with contextlib.suppress(OSError, KeyError):
        owner = os.getuid() if hasattr(os, "getuid") else None
        private = Path(tempfile.gettempdir()) / f"fleet-gym-{getpass.getuser() if owner is None else owner}"
        status = private.lstat() if private.exists() else None
        if status is None or owner is None or (status.st_uid == owner and not status.st_mode & 0o022):
            yield private  # nobody else can have put code there


class KernelCache(caching.NullCache):
    """The compiled forms of one function: a file for each signature, which begins with a checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source = Path(function.__code__.co_filename)
        self._name = f"{function.__module__}.{function.__name__}"
        self._function_digest = _digest(function.__qualname__, function.__code__.co_firstlineno)
        if function.__closure__ or not self._source.is_file():
            raise OSError("a closure, or code without a source file, cannot be cached")
        self._version = _digest(_library_digest(), self._source.read_bytes()).hex()[:10]

    def _file_name(self, signature: Any, generator: Any) -> str:
        setting = (
            numba.__version__,
            sys.version_info[:2],
            generator.magic_tuple(),
            bool(numba.config.BOUNDSCHECK),
        )
        return f"{self._stem()}-{_digest(self._function_digest, setting, str(signature)).hex()[:12]}.nbc"

    def _stem(self) -> str:
        return f"{self._name}-{self._version}" + "-checked" * bool(numba.config.BOUNDSCHECK)

    def has_any(self) -> bool:
        """Return whether the present code of the function is on disk, compiled for any signature."""
        return any(
            any(folder.glob(f"{self._stem()}-{'?' * 12}.nbc")) for folder in cache_folders(self._source)
        )

    def writable_folder(self) -> Path | None:
        """Return the folder in which new files go, if there is one."""
        for folder in cache_folders(self._source):
            with contextlib.suppress(OSError):
                folder.mkdir(
                    0o700 if folder.name.startswith("fleet-gym") else 0o777, parents=True, exist_ok=True
                )
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled function for Numba, or None if no sound file holds it."""
        target_context.refresh()
        for folder in cache_folders(self._source):
            with contextlib.suppress(OSError):
                content = (folder / self._file_name(sig, target_context.codegen())).read_bytes()
                if content[:_DIGEST_BYTES] == _digest(content[_DIGEST_BYTES:]):
                    return compiler.CompileResult._rebuild(  # noqa: SLF001
                        target_context, *pickle.loads(content[_DIGEST_BYTES:])
                    )
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store what Numba has compiled, and remove the files of earlier code. A full disk is no error."""
        if data.library.has_dynamic_globals or (folder := self.writable_folder()) is None:
            return
        content = serialize.dumps(data._reduce())  # noqa: SLF001
        with contextlib.suppress(OSError, InputError):
            with atomic_write(folder / self._file_name(sig, data.codegen)) as file:
                file.write(_digest(content) + content)
            for path in folder.glob(f"{self._name}-*.nbc") if folder.name == "__pycache__" else ():
                if self._version not in path.name:  # other folders may serve other installs too
                    path.unlink()
