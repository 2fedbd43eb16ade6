"""Seeding and restoring the global random generators of Python, NumPy and PyTorch."""

import contextlib
import importlib.util
import random
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np


class _TorchSeeder:
    """Seeds PyTorch now or, if it is not loaded yet, at the moment when an agent first imports it.

    It is an import hook only while it holds a seed. Importing PyTorch here would cost every user seconds.
    """

    def __init__(self) -> None:
        self.pending: int | None = None

    def seed(self, seed: int | None) -> None:
        """Seed PyTorch with ``seed``. None only withdraws a seed that is waiting."""
        if self in sys.meta_path:
            sys.meta_path.remove(self)
        self.pending = None
        if seed is not None and (torch := sys.modules.get("torch")):
            torch.manual_seed(seed)
        elif seed is not None:
            self.pending = seed
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        """Find PyTorch as usual, with a loader that seeds it afterwards."""
        if name != "torch":
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        sys.meta_path.insert(0, self)
        if spec is not None and hasattr(spec.loader, "__dict__"):
            load = spec.loader.exec_module

            def load_and_seed(module: Any) -> None:
                del spec.loader.exec_module
                with global_state_kept():  # restoring the waiting seed is what applies it
                    load(module)

            spec.loader.exec_module = load_and_seed
        return spec


_TORCH = _TorchSeeder()


class GlobalState(NamedTuple):
    """The states of the global generators. Until PyTorch is loaded, ``torch`` is its waiting seed."""

    python: Any
    numpy: Any
    torch: Any

    @classmethod
    def capture(cls) -> "GlobalState":
        """Return the present states."""
        loaded = hasattr(sys.modules.get("torch"), "get_rng_state")
        torch = sys.modules["torch"].get_rng_state() if loaded else _TORCH.pending
        return cls(random.getstate(), np.random.get_state(), torch)

    def restore(self) -> None:
        """Put the generators back in these states."""
        random.setstate(self.python)
        np.random.set_state(self.numpy)
        if isinstance(self.torch, int | None):
            _TORCH.seed(self.torch)
        else:
            sys.modules["torch"].set_rng_state(self.torch)


@contextlib.contextmanager
def global_state_kept() -> Iterator[None]:
    """On leaving the block, put the global generators back as they were."""
    state = GlobalState.capture()
    try:
        yield
    finally:
        state.restore()


@contextlib.contextmanager
def globals_seeded(seed: int) -> Iterator[None]:
    """Seed the global generators for the block, and put them back afterwards."""
    with global_state_kept():
        random.seed(seed)
        np.random.seed(seed % (1 << 32))
        _TORCH.seed(seed)
        yield
