"""The demand models, from which the loads of an episode are drawn."""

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
    """The interface of a demand model: any object with ``mean`` and ``sample`` can be a scenario's demand.

    Loads are arrays (T, I, I, M), by period, origin, destination and mode. Mode 0, the empty move, must have
    none.

    :func:`fork` and :func:`penalized_bound` also need a method ``sample_period(rng, past)``. It draws the
    loads of period t, (I, I, M), given the loads ``past``, (t, I, I, M), of the periods before it.
    """

    @property
    def mean(self) -> Floats:
        """The expected loads, (T, I, I, M)."""

    def sample(self, rng: np.random.Generator) -> Ints:
        """Draw the loads of one episode.

        Args:
            rng: The generator from which all the randomness must come, so that a seed decides the result.

        Returns:
            Whole numbers, (T, I, I, M).
        """


class BuiltInDemand(Picklable):
    """The base of the library's demand models, which holds their read-only expected loads."""

    _expected: ExpectedLoads

    @property
    def mean(self) -> Floats:
        """The expected loads, (T, I, I, M)."""
        return self._expected.dense

    @property
    def expected(self) -> ExpectedLoads:
        """The expected loads and their sums, which may be stored more compactly than ``mean``.

        :meta private:
        """
        return self._expected

    def _set_up(self, definition: Any) -> None:
        """Build the model from its mean, (T, I, I, M), or from whatever else ``_definition`` returns."""
        self._expected = ExpectedLoads(definition)

    def _definition(self) -> Any:
        """Return the plain data from which ``_set_up`` builds this model again."""
        return self._expected.factors() if isinstance(self._expected, FactoredLoads) else self._expected.dense

    def _pack(self, state: State) -> None:
        for built in ("_expected", "_rates", "_support", "_sampler", "_paths"):
            state.pop(built, None)
        state["definition"] = self._definition()

    def _unpack(self, state: State) -> None:
        self._set_up(state.pop("definition"))
        super()._unpack(state)


def expected_loads(model: DemandModel) -> ExpectedLoads:
    """Return the checked expected loads of any model. A subclass that overrides ``mean`` is asked for it."""
    already_checked = isinstance(model, BuiltInDemand) and type(model).mean is BuiltInDemand.mean
    return model.expected if already_checked else ExpectedLoads(model.mean)  # type: ignore[attr-defined]


class _IndependentDemand(BuiltInDemand):
    """Loads that are independent across lanes and periods. Only lanes with a positive mean are drawn."""

    def _set_up(self, definition: Any) -> None:
        super()._set_up(definition)
        cells = np.flatnonzero(self._expected.dense)
        self._rates = self._expected.dense.ravel()[cells]
        self._support = SparsePath.from_cells(cells, np.zeros(0, np.int64), self._expected.shape)

    def _draw(self, rng: np.random.Generator, first: int, last: int) -> SparsePath:
        """Draw a path that has loads only in periods ``first`` to ``last - 1``."""
        raise NotImplementedError

    def sample_sparse(self, rng: np.random.Generator) -> SparsePath:
        """Draw the same path as ``sample``, in the sparse form that compiled functions read.

        :meta private:
        """
        return self._draw(rng, 0, self._expected.shape[0])

    def sample(self, rng: np.random.Generator) -> Ints:
        """Draw the loads of one episode.

        Args:
            rng: The generator to draw with.

        Returns:
            The loads, (T, I, I, M).
        """
        return self.sample_sparse(rng).dense(self._expected.shape)

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """Draw the loads of one period.

        Args:
            rng: The generator to draw with.
            past: The loads of the t periods before it, (t, I, I, M). Periods are independent, so only t
                matters.

        Returns:
            The loads of period t, (I, I, M).
        """
        return self._draw(rng, len(past), len(past) + 1).period(len(past), self._expected.shape)


class PoissonDemand(_IndependentDemand):
    """Demand that is an independent Poisson count on each lane in each period.

    Args:
        mean: The expected loads by period, origin, destination and mode, (T, I, I, M).

    Raises:
        InputError: If ``mean`` has another shape, a negative entry, or loads in mode 0, the empty move.
    """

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

    @classmethod
    def factored(cls, profile: Any, shares: Any) -> Self:
        """Return Poisson demand whose mean is the product ``profile[t, i] * shares[i, j, l]``.

        Use it for a network with far more lanes than loads: the time to draw a path then grows with the
        loads. A seed gives a different path than it would with the same mean as one array.

        Args:
            profile: How busy each origin is in each period, (T, I).
            shares: How each origin's loads divide among destinations and modes, (I, I, M). Mode 0 must be 0.

        Returns:
            The demand model.

        Raises:
            InputError: If the shapes do not match, or an entry is negative.
        """
        return cls(FactoredLoads(profile, shares))

    def _draw(self, rng: np.random.Generator, first: int, last: int) -> SparsePath:
        if isinstance(self._sampler, FactoredSampler):
            return SparsePath.from_cells(*self._sampler.draw(rng, first, last), self._expected.shape)
        offsets, lanes, _ = self._support
        drawn, counts = self._sampler.draw(rng, int(offsets[first]), int(offsets[last]))
        return SparsePath(drawn.searchsorted(offsets), lanes[drawn], counts)


class NegativeBinomialDemand(_IndependentDemand):
    """Demand that varies more than Poisson: an independent negative binomial count by lane and period.

    Args:
        mean: The expected loads by period, origin, destination and mode, (T, I, I, M).
        variance_ratio: Each count's variance divided by its mean, from 1 (Poisson) to 1,000.

    Raises:
        InputError: If ``mean`` has another shape, a negative entry or loads in mode 0, or the ratio is out of
            range.
    """

    def __init__(self, mean: Any, variance_ratio: float = 2.0) -> None:
        self._set_up(mean)
        self._variance_ratio = as_real(variance_ratio, "variance_ratio", 1.0, 1000.0)

    @property
    def variance_ratio(self) -> float:
        """Each count's variance divided by its mean. Poisson loads have 1."""
        return self._variance_ratio

    def _draw(self, rng: np.random.Generator, first: int, last: int) -> SparsePath:
        offsets, lanes, _ = self._support
        part = slice(offsets[first], offsets[last])
        excess, rates = self._variance_ratio - 1, self._rates[part]
        counts = rng.poisson(rng.gamma(rates / excess, excess) if excess else rates)
        return SparsePath(offsets.clip(part.start, part.stop) - part.start, lanes[part], counts)


class Recording(NamedTuple):
    """Demand paths of one ``shape`` that are already checked and sparse, for ``RecordedDemand``."""

    paths: Sequence[SparsePath]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, paths: Any) -> "Recording":
        """Check a user's dense paths, and return them as a recording."""
        dense = as_numbers(paths, "recorded demand")
        dense = dense[None] if dense.ndim == 4 else dense
        if dense.ndim != 5 or len(dense) == 0:
            raise InputError(f"recorded demand must have shape (n, T, I, I, M) with n > 0, not {dense.shape}")
        shape = dense.shape[1:]
        check_demand_shape(shape, "a recorded path", dense=False)
        return cls([SparsePath.from_demand(path, shape, "recorded demand") for path in dense], shape)


class RecordedDemand(BuiltInDemand):
    """Demand that replays one of some recorded paths, such as real days, each with the same chance.

    ``len()`` gives the number of paths.

    Args:
        paths: The loads of n episodes, (n, T, I, I, M), by period, origin, destination and mode. A single
            path, which may be given as (T, I, I, M), makes the demand deterministic.

    Raises:
        InputError: If ``paths`` has another shape, a negative or fractional count, or loads in mode 0.
    """

    def __init__(self, paths: Any) -> None:
        self._set_up(paths if isinstance(paths, Recording) else Recording.of(paths))

    def _definition(self) -> Any:
        return [tuple(path) for path in self._paths], self._expected.shape

    def _set_up(self, definition: Any) -> None:
        paths, shape = tuple(SparsePath(*path) for path in definition[0]), definition[1]
        self._paths = paths
        cells, which = np.unique(np.concatenate([path.cells(shape) for path in paths]), return_inverse=True)
        totals = np.bincount(which, np.concatenate([path.counts for path in paths]))
        self._expected = FactoredLoads.of_cells(shape, cells, totals / len(paths))

    @property
    def sparse_paths(self) -> tuple[SparsePath, ...]:
        """The paths in the sparse form that compiled functions read.

        :meta private:
        """
        return self._paths

    def __len__(self) -> int:
        return len(self._paths)

    def path(self, index: int) -> Ints:
        """Return one of the recorded paths.

        Args:
            index: Its position among the paths, from 0.

        Returns:
            The loads, (T, I, I, M).
        """
        return self._paths[index].dense(self._expected.shape)

    def sample_sparse(self, rng: np.random.Generator) -> SparsePath:
        """Choose the same path as ``sample``, in the sparse form that compiled functions read.

        :meta private:
        """
        return self._paths[rng.integers(len(self._paths))]

    def sample(self, rng: np.random.Generator) -> Ints:
        """Choose one of the paths at random.

        Args:
            rng: The generator to choose with.

        Returns:
            The loads, (T, I, I, M).
        """
        return self.sample_sparse(rng).dense(self._expected.shape)

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """Choose at random among the paths that begin with ``past``, and return that path's next period.

        Once a single path is left, it is used whatever the rest of ``past`` holds.

        Args:
            rng: The generator to choose with.
            past: The loads of the first t periods, (t, I, I, M).

        Returns:
            The loads of period t, (I, I, M).

        Raises:
            InputError: If ``past`` rules out every path.
        """
        shape, paths = self._expected.shape, self._paths
        for t, loads in enumerate(past):
            if len(paths) > 1:
                paths = tuple(path for path in paths if np.array_equal(path.period(t, shape), loads))
        if not paths:
            raise InputError("no recorded path begins with these loads")
        return paths[rng.integers(len(paths))].period(len(past), shape)


class UnsavedDemand(BuiltInDemand):
    """A stand-in for a user's demand model in a loaded agent or episode, since files hold no code.

    It has the model's mean, but cannot be sampled.
    """

    def __init__(self, mean: Any) -> None:
        self._set_up(mean)

    def sample(self, rng: np.random.Generator) -> Ints:
        """Raise: the model's code was not in the file."""
        raise InputError(
            "this scenario's demand model was your own class, which files do not store: "
            "build the scenario again, or use scenario.with_demand(model)"
        )
