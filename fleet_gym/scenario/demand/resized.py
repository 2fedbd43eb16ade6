"""A demand model with one more mode, which has no loads, or without such a last mode."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints, as_numbers, frozen
from .checked_draws import check_conditional
from .expected_loads import ExpectedLoads, FactoredLoads
from .models import (
    DemandModel,
    NegativeBinomialDemand,
    PoissonDemand,
    RecordedDemand,
    Recording,
    UnsavedDemand,
    expected_loads,
)
from .repeated import RepeatedDemand
from .varying import VaryingDemand


def with_modes(array: Any, modes: int, fill: float = 0) -> Any:
    """Return a copy of ``array`` whose last axis is cut, or padded with ``fill``, to length ``modes``."""
    kept = np.asarray(array)[..., :modes]
    return np.concatenate([kept, np.full((*kept.shape[:-1], modes - kept.shape[-1]), fill, kept.dtype)], -1)


def _renumbered(flat: Ints, old: int, new: int) -> Ints:
    """Return flat indices into an array of ``old`` modes as indices into one of ``new`` modes."""
    return flat // old * new + flat % old


def _mean_with_modes(expected: ExpectedLoads, modes: int) -> Any:
    if not isinstance(expected, FactoredLoads):
        return with_modes(expected.dense, modes)
    cells = _renumbered(expected.cells, expected.shape[3], modes)
    return FactoredLoads(expected.profile, with_modes(expected.shares, modes), cells, expected.amounts)


def demand_with_modes(model: Any, modes: int) -> DemandModel:
    """Return a model that draws the same loads from the same seed, in an array of so many ``modes``."""
    expected = expected_loads(model)
    old, kind = expected.shape[3], type(model)
    if old == modes:
        return model
    if kind is RepeatedDemand:
        return RepeatedDemand(demand_with_modes(model.day, modes), model.days)
    if kind is RecordedDemand:
        paths = [path.compact() for path in model.sparse_paths]
        paths = [path._replace(lanes=_renumbered(path.lanes, old, modes)) for path in paths]
        return RecordedDemand(Recording(paths, (*expected.shape[:3], modes)))
    if kind in (PoissonDemand, UnsavedDemand):
        return kind(_mean_with_modes(expected, modes))
    if kind is NegativeBinomialDemand:
        return kind(_mean_with_modes(expected, modes), model.variance_ratio)
    if kind is VaryingDemand:
        return kind(_mean_with_modes(expected, modes), model.levels, model.group_sizes)
    if kind is ResizedDemand:
        return demand_with_modes(model.original, modes)
    return ResizedDemand(model, modes)


class ResizedDemand:
    """A user's own demand model, ``original``, seen with another number of modes."""

    def __init__(self, original: Any, modes: int) -> None:
        self.original, self._modes = original, modes
        self.mean: Floats = frozen(with_modes(expected_loads(original).dense, modes))
        self._own_modes = expected_loads(original).shape[3]

    def _drawn(self, draw: Callable[..., Any], *arguments: Any) -> Ints:
        loads = as_numbers(draw(*arguments), f"the loads of {type(self.original).__name__}")
        return with_modes(loads, self._modes) if loads.shape[-1:] == (self._own_modes,) else loads

    def sample(self, rng: np.random.Generator) -> Ints:
        """Draw the loads of one episode."""
        return self._drawn(self.original.sample, rng)

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """Draw the loads of the period after ``past``."""
        check_conditional(self.original, "a fork")
        return self._drawn(self.original.sample_period, rng, with_modes(past, self._own_modes))
