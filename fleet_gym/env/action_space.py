"""The space of actions x_t."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_differing_spaces, batch_space

from ..base.pickling import Picklable


class MoveSpace(Picklable, spaces.Box):  # type: ignore[misc]
    """The Box ``box``, but its samples are Poisson counts with mean ``rate``.

    A uniform sample would ask for every load and more, which the repair turns into one greedy policy.
    """

    def __init__(self, box: Any, rate: float, seed: np.random.Generator | None = None) -> None:
        super().__init__(box.low, box.high, box.shape, box.low.dtype.type, seed)
        self.rate = rate

    def sample(self, mask: None = None, probability: None = None) -> Any:
        """A few vehicles on random lanes."""
        if mask is not None or probability is not None:
            return super().sample(mask, probability)  # Box refuses both
        return np.minimum(self.np_random.poisson(self.rate, self.shape), self.high).astype(self.dtype)


@batch_space.register(MoveSpace)
def _batch(space: MoveSpace, n: int = 1) -> MoveSpace:
    return MoveSpace(batch_space.dispatch(spaces.Box)(space, n), space.rate, copy.deepcopy(space.np_random))


@batch_differing_spaces.register(MoveSpace)
def _stack(parts: Sequence[MoveSpace]) -> MoveSpace:  # type: ignore[misc]
    box = batch_differing_spaces.dispatch(spaces.Box)(parts)
    return MoveSpace(box, parts[0].rate, box.np_random)


@spaces.flatten_space.register(MoveSpace)
def _flatten(space: MoveSpace) -> MoveSpace:
    return MoveSpace(spaces.flatten_space.dispatch(spaces.Box)(space), space.rate)
