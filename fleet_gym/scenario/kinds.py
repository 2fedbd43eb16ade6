"""The kinds of vehicle in a mixed fleet."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_integer, as_numbers, frozen, refuse_where
from ..base.errors import InputError
from ..base.limits import MAX_KINDS, check_limit
from ..base.pickling import Picklable, State


class Kinds(Picklable):
    """The kinds of vehicle in a mixed fleet: what each may do, and at what cost.

    Pass it to :class:`Scenario` as ``kinds``. With A kinds, the fleet is then (A, I) and an action is
    (A, I, I, M). All kinds share the same loads and travel times.

    Args:
        names: A distinct name for each kind.
        extra_cost: What a move costs with each kind, on top of the scenario's ``costs``. It broadcasts to
            (A, I, I, M), by kind, origin, destination and mode. ``inf`` forbids the move for that kind.
        becomes: The kind that a vehicle is after each move, as indices or names that broadcast to
            (A, I, I, M). By default a vehicle keeps its kind.

    Raises:
        InputError: If a name comes twice or is unknown, or an array does not have the kinds first.

    Example:
        >>> by_mode = np.array([[0, 0, np.inf], [5, 8, 8]])  # a van cannot take the second type of load
        >>> Kinds(["van", "trailer"], by_mode[:, None, None, :])
        <Kinds: van, trailer>
    """

    def __init__(self, names: Sequence[Any], extra_cost: Any = 0.0, becomes: Any = None) -> None:
        if isinstance(names, str) or not np.iterable(names) or not len(names := tuple(map(str, names))):
            raise InputError(f"names must be a list with a name for each kind, not {names!r}")
        check_limit("the number of kinds", len(names), MAX_KINDS)
        name, uses = Counter(names).most_common(1)[0]
        if uses > 1:
            raise InputError(f"the kinds' names must be distinct, but {name!r} appears {uses} times")
        self._names: tuple[str, ...] = tuple(names)
        extra = np.array(self._by_kind(as_numbers(extra_cost, "extra_cost"), "extra_cost"), np.float64)
        refuse_where(~(extra > -np.inf), extra, "extra_cost", "must be finite, or inf to forbid a move")
        self._extra_cost = frozen(extra)
        self._becomes = None if becomes is None else frozen(self._by_kind(self._indices(becomes), "becomes"))

    def _by_kind(self, array: Any, name: str) -> Any:
        """Return ``array`` with four axes, of which the first has length A or 1."""
        count = len(self._names)
        if 0 < array.ndim < 4 and len(array) == count > 1:
            raise InputError(
                f"{name} has shape {array.shape}, so its first axis would not be read as the kinds. Give it "
                "all four axes (kind, origin, destination, mode), as in by_kind[:, None, None, None]"
            )
        if array.ndim > 4 or (array.ndim == 4 and len(array) not in (1, count)):
            raise InputError(f"{name} must broadcast to ({count}, I, I, M), but has shape {array.shape}")
        return array.reshape((1,) * (4 - array.ndim) + array.shape)

    def _indices(self, becomes: Any) -> Ints:
        """Return ``becomes``, which holds indices or names, as indices."""
        given = np.asarray(becomes, object) if not isinstance(becomes, np.ndarray) else becomes
        if given.dtype.kind in "UO" and any(isinstance(kind, str) for kind in given.flat):
            return np.asarray(np.vectorize(self.index, [np.int64])(given.astype(object)))
        indices = as_counts(becomes, "becomes")
        count = len(self._names)
        refuse_where(indices >= count, indices, "becomes", f"has an unknown kind: it must be below {count}")
        return indices

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each kind."""
        return self._names

    @property
    def extra_cost(self) -> Floats:
        """What a move costs with each kind on top of the scenario's costs, broadcastable to (A, I, I, M)."""
        return self._extra_cost

    @property
    def becomes(self) -> Ints | None:
        """The kind after each move, broadcastable to (A, I, I, M), or None if vehicles keep their kind."""
        return self._becomes

    def index(self, kind: str | int) -> int:
        """Return the index of a kind.

        Args:
            kind: Its name, or its index.

        Raises:
            InputError: If there is no such kind.
        """
        if not isinstance(kind, str):
            return as_integer(kind, "the kind's index", 0, len(self._names) - 1)
        if kind not in self._names:
            raise InputError(f"unknown kind {kind!r}: the kinds are {', '.join(self._names)}")
        return self._names.index(kind)

    def by_move(self, shape: tuple[int, ...]) -> tuple[Floats, Ints]:
        """Return the extra costs, (P, A, I, I, M), and the kinds after the moves, (A, I, I, M).

        ``shape`` is the scenario's, (T, I, I, M). P is T, or 1 if the costs are the same in every period.

        :meta private:
        """
        moves = (len(self), *shape[1:])
        same = np.arange(len(self))[:, None, None, None]
        parts: list[Any] = [self._extra_cost, same if self._becomes is None else self._becomes]
        for name, part in zip(("extra_cost", "becomes"), parts, strict=True):
            if any(size not in (1, wanted) for size, wanted in zip(part.shape, moves, strict=True)):
                raise InputError(f"the kinds' {name} has shape {part.shape}, which does not fit {moves}")
        return np.broadcast_to(parts[0], (1, *moves)), np.broadcast_to(parts[1], moves)

    def __len__(self) -> int:
        return len(self._names)

    def _unpack(self, state: State) -> None:
        vars(self).update({key: frozen(v) if isinstance(v, np.ndarray) else v for key, v in state.items()})

    def __repr__(self) -> str:
        return f"<Kinds: {', '.join(self._names)}>"
