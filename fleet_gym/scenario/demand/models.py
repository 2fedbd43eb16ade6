"""Demand models: where the loads D come from."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from ...base.arrays import Floats, Ints, as_numbers, as_real
from ...base.errors import InputError
from ...base.pickling import Picklable, State
from .expected_loads import ExpectedLoads, FactoredLoads, check_demand_shape
from .poisson_draws import FactoredSampler, PoissonSampler
from .sparse_path import SparsePath


@runtime_checkable
class DemandModel(Protocol):
    """What a scenario needs from a demand model.

    ``penalized_bound`` also needs ``sample_period(rng, past)``, which draws D_t (I, I, M) given the
    loads ``past`` (t, I, I, M) of the periods before it.
    """

    @property
    def mean(self) -> Floats:
        """Expected loads, (T, I, I, M)."""

    def sample(self, rng: np.random.Generator) -> Ints:
        """One path of loads, (T, I, I, M), with all its randomness taken from ``rng``."""


class BuiltInDemand(Picklable):
    """The part that the models here share: read-only expected loads."""

    _expected: ExpectedLoads

    @property
    def mean(self) -> Floats:
        """Expected loads, (T, I, I, M)."""
        return self._expected.dense

    @property
    def expected(self) -> ExpectedLoads:
        """The same as the library reads them, which need not be one array."""
        return self._expected

    def _set_up(self, definition: Any) -> None:
        """Build the model from its mean, (T, I, I, M), or from whatever else ``_definition`` returns."""
        self._expected = ExpectedLoads(definition)

    def _definition(self) -> Any:
        """Return the plain data from which ``_set_up`` builds this model again."""
        return self._expected.dense

    def _pack(self, state: State) -> None:
        for built in ("_expected", "_rates", "_support", "_sampler", "_paths"):
            state.pop(built, None)
        state["definition"] = self._definition()

    def _unpack(self, state: State) -> None:
        self._set_up(state.pop("definition"))
        super()._unpack(state)


def expected_loads(model: DemandModel) -> ExpectedLoads:
    """Any model's mean, checked."""
    own = isinstance(model, BuiltInDemand) and type(model).mean is BuiltInDemand.mean
    return model.expected if own else ExpectedLoads(model.mean)  # type: ignore[attr-defined]


class _IndependentDemand(BuiltInDemand):
    """Loads that are independent across lanes and periods. Only lanes with a positive mean are drawn."""

    def _set_up(self, definition: Any) -> None:
        super()._set_up(definition)
        cells = np.flatnonzero(self._expected.dense)
        self._rates = self._expected.dense.ravel()[cells]
        self._support = SparsePath.from_cells(cells, np.zeros(0, np.int64), self._expected.shape)

    def _draw(self, rng: np.random.Generator, first: int, last: int) -> SparsePath:
        """A path whose loads are in the periods from ``first`` up to ``last``."""
        raise NotImplementedError

    def sample_sparse(self, rng: np.random.Generator) -> SparsePath:
        """The path of ``sample``, as the library's kernels take it."""
        return self._draw(rng, 0, self._expected.shape[0])

    def sample(self, rng: np.random.Generator) -> Ints:
        """One path of loads, (T, I, I, M)."""
        return self.sample_sparse(rng).dense(self._expected.shape)

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """The loads (I, I, M) of the period that follows ``past``."""
        return self._draw(rng, len(past), len(past) + 1).period(len(past), self._expected.shape)


class PoissonDemand(_IndependentDemand):
    """Independent Poisson loads with the given ``mean``, (T, I, I, M)."""

    def __init__(self, mean: Any) -> None:
        self._set_up(mean)

    def _set_up(self, definition: Any) -> None:
        self._sampler: PoissonSampler | FactoredSampler
        mean = FactoredLoads(**definition) if isinstance(definition, dict) else definition
        if isinstance(mean, FactoredLoads):
            self._expected, self._sampler = mean, FactoredSampler(mean)
        else:
            super()._set_up(mean)
            self._sampler = PoissonSampler(self._rates)

    def _definition(self) -> Any:
        return self._expected.factors() if isinstance(self._expected, FactoredLoads) else self._expected.dense

    @classmethod
    def factored(cls, profile: Any, shares: Any) -> Self:
        """Loads with the mean ``profile[t, i] * shares[i, j, l]``, for far more lanes than loads.

        Memory and time then follow the loads. A seed gives another path than with the same mean as an array.
        """
        return cls(FactoredLoads(profile, shares))

    def _draw(self, rng: np.random.Generator, first: int, last: int) -> SparsePath:
        if isinstance(self._sampler, FactoredSampler):
            return SparsePath.from_cells(*self._sampler.draw(rng, first, last), self._expected.shape)
        offsets, lanes, _ = self._support
        drawn, counts = self._sampler.draw(rng, int(offsets[first]), int(offsets[last]))
        return SparsePath(drawn.searchsorted(offsets), lanes[drawn], counts)


class NegativeBinomialDemand(_IndependentDemand):
    """Independent overdispersed loads, whose variance is ``variance_ratio`` (1 to 1,000) times their mean."""

    def __init__(self, mean: Any, variance_ratio: float = 2.0) -> None:
        self._set_up(mean)
        self._variance_ratio = as_real(variance_ratio, "variance_ratio", 1.0, 1000.0)

    @property
    def variance_ratio(self) -> float:
        """Variance over mean. Poisson loads have 1."""
        return self._variance_ratio

    def _draw(self, rng: np.random.Generator, first: int, last: int) -> SparsePath:
        offsets, lanes, _ = self._support
        part = slice(offsets[first], offsets[last])
        excess, rates = self._variance_ratio - 1, self._rates[part]
        counts = rng.poisson(rng.gamma(rates / excess, excess) if excess else rates)
        return SparsePath(offsets.clip(part.start, part.stop) - part.start, lanes[part], counts)


class Recording(NamedTuple):
    """Checked paths of one ``shape``."""

    paths: Sequence[SparsePath]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, paths: Any) -> "Recording":
        """Check a user's dense paths."""
        dense = as_numbers(paths, "recorded demand")
        dense = dense[None] if dense.ndim == 4 else dense
        if dense.ndim != 5 or len(dense) == 0:
            raise InputError(f"recorded demand must have shape (n, T, I, I, M) with n > 0, not {dense.shape}")
        shape = dense.shape[1:]
        check_demand_shape(shape, "a recorded path", dense=False)
        return cls([SparsePath.from_demand(path, shape, "recorded demand") for path in dense], shape)


class RecordedDemand(BuiltInDemand):
    """Replays one of the recorded ``paths``, (n, T, I, I, M), each with the same chance.

    A single path, which may be given as (T, I, I, M), is deterministic demand.
    """

    def __init__(self, paths: Any) -> None:
        self._set_up(paths if isinstance(paths, Recording) else Recording.of(paths))

    def _definition(self) -> Any:
        return [tuple(path) for path in self._paths], self._expected.shape

    def _set_up(self, definition: Any) -> None:
        own, shape = tuple(SparsePath(*path) for path in definition[0]), definition[1]
        self._paths = own
        cells, which = np.unique(np.concatenate([path.cells(shape) for path in own]), return_inverse=True)
        totals = np.bincount(which, np.concatenate([path.counts for path in own]))
        self._expected = FactoredLoads.of_cells(shape, cells, totals / len(own))

    @property
    def sparse_paths(self) -> tuple[SparsePath, ...]:
        """The paths as the library's kernels take them."""
        return self._paths

    def __len__(self) -> int:
        return len(self._paths)

    def path(self, index: int) -> Ints:
        """One recorded path, (T, I, I, M)."""
        return self._paths[index].dense(self._expected.shape)

    def sample_sparse(self, rng: np.random.Generator) -> SparsePath:
        """The path of ``sample``, as the library's kernels take it."""
        return self._paths[rng.integers(len(self._paths))]

    def sample(self, rng: np.random.Generator) -> Ints:
        """One of the paths, (T, I, I, M)."""
        return self.sample_sparse(rng).dense(self._expected.shape)

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """The next loads (I, I, M) of one of the paths that begin with ``past``."""
        shape, paths = self._expected.shape, self._paths
        for t, loads in enumerate(past):
            if len(paths) > 1:
                paths = tuple(path for path in paths if np.array_equal(path.period(t, shape), loads))
        if not paths:
            raise InputError("no recorded path begins with these loads")
        return paths[rng.integers(len(paths))].period(len(past), shape)


class UnsavedDemand(BuiltInDemand):
    """Stands for a user's own model in a loaded agent or episode: it has the mean, and cannot be drawn."""

    def __init__(self, mean: Any) -> None:
        self._set_up(mean)

    def sample(self, rng: np.random.Generator) -> Ints:
        """Raise: the model's code was not in the file."""
        raise InputError(
            "this scenario's demand model was your own class, which files do not store: "
            "build the scenario again, or use scenario.with_demand(model)"
        )
