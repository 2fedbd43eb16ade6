"""Control over an agent's randomness: its own generators, and the global ones that it may draw from."""

import contextlib
import copy
import random
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from ..errors import InputError
from ..flow.policy import acts_by_flow


class GlobalState(NamedTuple):
    """The states of the global generators of Python, NumPy and, if it is loaded, PyTorch."""

    python: Any
    numpy: Any
    torch: Any

    @classmethod
    def capture(cls) -> "GlobalState":
        """The states now."""
        torch = sys.modules.get("torch")
        return cls(random.getstate(), np.random.get_state(), torch.get_rng_state() if torch else None)

    def restore(self) -> None:
        """Put the generators back in these states."""
        random.setstate(self.python)
        np.random.set_state(self.numpy)
        if self.torch is not None:
            sys.modules["torch"].set_rng_state(self.torch)


@contextlib.contextmanager
def global_state_kept() -> Iterator[None]:
    """Leave the user's global generators as they were."""
    state = GlobalState.capture()
    try:
        yield
    finally:
        state.restore()


def copy_agent(agent: Any, copies: dict[int, Any] | None = None) -> Any:
    """A deep copy, generators included. ``copies`` collects every object that was copied."""
    try:
        return copy.deepcopy(agent, copies)
    except Exception as error:
        raise InputError(
            f"the agent {type(agent).__name__} cannot be copied ({error}), which repeatable episodes need: "
            "give it a __deepcopy__ that shares what cannot be copied"
        ) from error


def seeded_copy(agent: Any, seed: int) -> Any:
    """A copy whose generators, like the global ones, start from ``seed``. Use within ``global_state_kept``.

    Plain copies would draw the same numbers in every episode, and intervals would come out too narrow.
    """
    if acts_by_flow(agent):
        return agent
    copies: dict[int, Any] = {}
    agent = copy_agent(agent, copies)
    seeds, torch = np.random.default_rng(seed), sys.modules.get("torch")
    for part in list(copies.values()):
        if isinstance(part, np.random.Generator):
            part.bit_generator.state = type(part.bit_generator)(seeds.integers(1 << 32)).state
        elif isinstance(part, np.random.RandomState | random.Random | gymnasium.Space):
            part.seed(int(seeds.integers(1 << 32)))
        elif torch and isinstance(part, torch.Generator):
            part.manual_seed(int(seeds.integers(1 << 32)))
    seed_globals(seed)
    return agent


def seed_globals(seed: int) -> None:
    """Seed the global generators. Use within ``global_state_kept``."""
    random.seed(seed)
    np.random.seed(seed % (1 << 32))
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
