"""The action space of the environment, and how Gymnasium batches and flattens it."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_differing_spaces, batch_space

from ..base.arrays import as_numbers, refuse_where
from ..base.errors import InputError
from ..base.pickling import Picklable


class MoveSpace(Picklable, spaces.Box):  # type: ignore[misc]
    """A ``Box`` of vehicle counts by lane, whose random samples are small.

    A uniform sample would ask for every load and more, and the repair would turn all such actions into the
    same greedy policy. So each entry is sampled as a Poisson count.

    Args:
        box: The ``Box`` whose bounds, shape and type the space takes.
        rate: The mean of each entry of a sample.
        seed: The generator to sample with.
    """

    def __init__(self, box: Any, rate: float, seed: np.random.Generator | None = None) -> None:
        super().__init__(box.low, box.high, box.shape, box.low.dtype.type, seed)
        self.rate = rate

    def sample(self, mask: Any = None, probability: None = None) -> Any:
        """Return a random action, which puts a few vehicles on random lanes.

        Args:
            mask: The lanes that may get vehicles, as booleans or as 0 and 1, in the shape of the space.
                :meth:`FleetEnv.action_masks` gives one. The counts on those lanes may still need repair.
            probability: Must be None, as for any ``Box``.

        Returns:
            Independent Poisson counts with mean ``rate``, cut to the upper bound of the space.

        Raises:
            InputError: If the mask has another shape, or values other than 0 and 1.
        """
        if probability is not None:
            return super().sample(None, probability)  # Box refuses it
        high = self.high
        if mask is not None:
            mask = as_numbers(mask, "mask")
            if mask.shape != self.shape:
                raise InputError(f"mask must have the shape of an action, {self.shape}, not {mask.shape}")
            refuse_where((mask != 0) & (mask != 1), mask, "mask", "must hold only 0 and 1")
            high = high * mask
        return np.minimum(self.np_random.poisson(self.rate, self.shape), high).astype(self.dtype)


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
