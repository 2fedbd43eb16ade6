"""Drawing loads from any demand model, with checks on what a user's own model returns."""

import warnings
from typing import Any

import numpy as np

from ...base.arrays import Ints, as_counts
from ...base.errors import InputError
from .models import NegativeBinomialDemand, PoissonDemand, RecordedDemand
from .repeated import model_of_a_day
from .sparse_path import SparsePath, check_no_empty_demand
from .varying import VaryingDemand

_TRUSTED = (PoissonDemand, NegativeBinomialDemand, RecordedDemand, VaryingDemand)

_IGNORES_RNG = (
    "{}.sample(rng) does not take all its randomness from rng, so a seed does not decide its path, and "
    "episodes cannot be repeated or told apart. Draw with rng.poisson and the like, not with np.random or a "
    "generator of its own; for fixed paths, use RecordedDemand"
)


def is_trusted(model: Any) -> bool:
    """Return whether the model is one of the library's, and no subclass, so that its draws need no check."""
    return type(model_of_a_day(model)) in _TRUSTED


def sample_sparse(model: Any, rng: np.random.Generator, shape: tuple[int, ...]) -> SparsePath:
    """Draw a path from any model. What a user's model returns is checked."""
    if is_trusted(model):
        path: SparsePath = model.sample_sparse(rng)
        return path
    path, ignored_rng = _sample_user_model(model, rng, shape)
    if ignored_rng:
        warnings.warn(_IGNORES_RNG.format(type(model).__name__), stacklevel=2)
    return path


def _sample_user_model(
    model: Any, rng: np.random.Generator, shape: tuple[int, ...]
) -> tuple[SparsePath, bool]:
    """Draw and check a path from a user's model. Also return whether the model ignored ``rng``.

    It did if ``rng`` has not advanced, although the path differs from the model's mean.
    """

    def position() -> str:
        return repr((rng.bit_generator.state, rng.bit_generator.seed_seq))

    before, loads = position(), model.sample(rng)
    path = SparsePath.from_demand(loads, shape, f"{type(model).__name__}.sample()")
    return path, position() == before and not np.allclose(loads, model.mean)


def check_repeatable(model: Any, shape: tuple[int, ...]) -> None:
    """Raise if the seed does not decide the path of a user's model, which would falsify standard errors."""
    if is_trusted(model):
        return
    for seed in range(2):
        (first, ignored_rng), (again, _) = (
            _sample_user_model(model, np.random.default_rng(seed), shape) for _ in "ab"
        )
        if ignored_rng or not all(map(np.array_equal, first, again)):
            raise InputError(_IGNORES_RNG.format(type(model).__name__))


def check_conditional(model: Any, user: str, advice: str = "") -> None:
    """Raise unless the model has a ``sample_period``, to draw one period given the past, that fits it.

    One that is inherited does not fit a class that overrides ``sample``. The error names ``user`` as what
    needs the method, and ends with ``advice``.
    """
    model = model_of_a_day(model)
    for cls in type(model).__mro__:
        if "sample_period" in vars(cls):
            return
        if "sample" in vars(cls):  # an inherited sample_period would draw from another distribution
            break
    raise InputError(
        f"{user} must draw D_t given the past, which may matter to {type(model).__name__}: "
        f"give it its own method sample_period(rng, past){advice}"
    )


def sample_next(model: Any, rng: np.random.Generator, past: Ints) -> Ints:
    """Draw the loads of the period after ``past``. What a user's model returns is checked."""
    loads: Ints = model.sample_period(rng, past)
    if not is_trusted(model):
        name = f"{type(model).__name__}.sample_period()"
        loads = as_counts(loads, name, past.shape[1:])
        check_no_empty_demand(loads, name)
    return loads
