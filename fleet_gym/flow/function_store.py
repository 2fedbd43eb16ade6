"""Keeping, checking and editing the value functions of one policy."""

from typing import Any, Self

import numpy as np

from ..base.archives import Arrays
from ..base.arrays import Floats, Indices, Ints, as_counts, as_integer, as_numbers
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS
from ..scenario.scenario import Scenario
from .compiled_policy import CompiledPolicy
from .network import build_network
from .value_functions import PackedFunctions, as_table, pack, padded

_PACKED_FIELDS = ("sizes", "starts", "slopes", "prices")


class FunctionStore:
    """The value functions V[t, k, j] of a policy, beside the network on which (7) is solved with them.

    Only the functions of *reachable* entries (k, j), at which some move arrives, affect decisions. Any that
    were set for the other entries are kept apart, just to be read back and saved.

    Attributes:
        unit: the amount of money that the solver's integer costs are scaled to.
        uses_queue: whether the functions are of the vehicles less the shortage, and so reach below 0.
        version: goes up by one with every change.
    """

    def __init__(self, scenario: Scenario, unit: float, uses_queue: bool = False) -> None:
        self.uses_queue = uses_queue and scenario.has_queue
        self.unit, self.version, self.network = unit, 0, build_network(scenario, unit)
        self._shape = (scenario.n_periods + 1, scenario.longest_trip, *scenario.fleet_shape)
        self._compiled = CompiledPolicy(
            self.network, PackedFunctions.zeros(self._shape[0] * len(self.network.entries))
        )
        self._unreachable: PackedFunctions | None = None
        # Functions from set_one wait here until ``compiled`` is read, since merging copies all the others.
        self._edits: dict[tuple[bool, int], PackedFunctions] = {}

    @property
    def limit(self) -> float:
        """The steepest slope that the solver can hold."""
        return MAX_PERIODS * self.unit

    @property
    def compiled(self) -> CompiledPolicy:
        """The network and the reachable functions, as the kernels take them."""
        if self._edits:
            reachable = {f: new for (is_reachable, f), new in self._edits.items() if is_reachable}
            others = {f: new for (is_reachable, f), new in self._edits.items() if not is_reachable}
            if others:
                zeros = PackedFunctions.zeros(self._shape[0] * len(self._entries(reachable=False)))
                self._unreachable = (self._unreachable or zeros).replaced(others)
            self._compiled = CompiledPolicy(self.network, self._compiled.values.replaced(reachable))
            self._edits = {}
        return self._compiled

    def set_all(self, slopes: Any, breakpoints: Any, sizes: Any, prices: Any) -> None:
        """Replace every function. The arguments are those of ``FlowPolicy.set_slopes``."""
        self._replace(*self.checked(self._shape[:1], slopes, breakpoints, sizes, prices))

    def set_one(self, period: int, position: int, arrival: int, breakpoints: Any, slopes: Any) -> None:
        """Replace one function."""
        key, slopes = self._locate(period, position, arrival), as_numbers(slopes, "slopes")
        if slopes.ndim != 1 or np.shape(breakpoints) != slopes.shape:
            raise InputError("breakpoints and slopes must be two lists of the same length")
        self._edits[key] = pack(
            as_table(slopes, breakpoints, None, None), np.arange(1), self.limit, self.uses_queue, lambda _: ()
        )
        self.version += 1

    def get_one(self, period: int, position: int, arrival: int) -> tuple[Ints, Floats]:
        """Return one function's breakpoints and slopes."""
        reachable, f = key = self._locate(period, position, arrival)
        functions = self._compiled.values if reachable else self._unreachable
        if key in self._edits or functions is None:
            return self._edits.get(key, PackedFunctions.zeros(1)).one(0)
        return functions.one(f)

    def get_all(self, segments: int) -> tuple[Floats, Indices, Indices, Floats]:
        """Return the slopes, breakpoints, sizes and prices of the reachable functions, as padded arrays."""
        values = self.compiled.values
        sizes = np.diff(values.first).astype(np.int32).reshape(self._shape[0], -1)
        slopes, starts = (padded(sizes, part, segments) for part in (values.slopes, values.starts))
        return slopes, starts, sizes, values.prices.reshape(sizes.shape).copy()

    def checked(
        self, leading: tuple[int, ...], slopes: Any, breakpoints: Any, sizes: Any, prices: Any
    ) -> tuple[PackedFunctions, PackedFunctions | None]:
        """Check a user's arrays, and return them packed: the reachable functions, and the rest or None.

        ``leading`` is the shape of the axes before the state's: (T + 1,) for all periods, or () for one.
        """
        entries, slopes = self.network.entries, as_numbers(slopes, "slopes")
        every_entry, reachable_only = (*leading, *self._shape[1:]), (*leading, len(entries))
        if slopes.shape[:-1] not in (every_entry, reachable_only):
            shapes = (", ".join(map(str, shape)) for shape in (every_entry, reachable_only))
            raise InputError(
                "slopes must have shape ({}, B) or ({}, B), not ".format(*shapes) + str(slopes.shape)
            )
        table = as_table(slopes, breakpoints, sizes, prices)

        def packed(rows: Ints) -> PackedFunctions:
            return pack(
                table,
                rows.ravel(),
                self.limit,
                self.uses_queue,
                lambda row: np.unravel_index(row, slopes.shape[:-1]),
            )

        rows = np.arange(len(table.sizes))
        if slopes.shape[:-1] == reachable_only or len(entries) == len(self.network.nodes):
            return packed(rows), None
        rows = rows.reshape(*leading, -1)
        return packed(rows[..., entries]), packed(rows[..., self._entries(reachable=False)])

    def frozen_copy(self) -> "FunctionStore":
        """Return a copy that later changes leave alone. It shares the arrays, which are never written to."""
        twin = FunctionStore.__new__(FunctionStore)
        vars(twin).update({"_compiled": self.compiled} | vars(self), _edits={})
        return twin

    def to_arrays(self) -> Arrays:
        """Return the functions as the named arrays of an agent file."""
        arrays: Arrays = {}
        for prefix, functions in (("", self.compiled.values), ("idle_", self._unreachable)):
            if functions is not None:
                parts = np.diff(functions.first), *functions[1:]
                arrays |= {prefix + key: part for key, part in zip(_PACKED_FIELDS, parts, strict=True)}
        return arrays

    def read_arrays(self, arrays: Arrays) -> None:
        """Replace every function by those in the arrays of an agent file, after checking them."""

        def read(prefix: str, reachable: bool) -> PackedFunctions:
            count = len(self._entries(reachable))
            sizes = as_counts(arrays[f"{prefix}sizes"], "sizes", (self._shape[0] * count,))
            slopes, starts = (padded(sizes, arrays[prefix + key]) for key in ("slopes", "starts"))
            table = as_table(slopes, starts, sizes, arrays[f"{prefix}prices"])
            return pack(
                table, np.arange(len(sizes)), self.limit, self.uses_queue, lambda row: divmod(row, count)
            )

        self._replace(read("", True), read("idle_", False) if "idle_sizes" in arrays else None)

    def to_plain(self) -> dict[str, Any]:
        """Return the store as plain data, which ``from_plain`` takes back without checks."""
        reachable, others = tuple(self.compiled.values), self._unreachable and tuple(self._unreachable)
        return {
            "unit": self.unit,
            "version": self.version,
            "reachable": reachable,
            "unreachable": others,
            "uses_queue": self.uses_queue,
        }

    @classmethod
    def from_plain(cls, scenario: Scenario, plain: dict[str, Any]) -> Self:
        """Return the store that ``to_plain`` described."""
        store = cls(scenario, plain["unit"], plain.get("uses_queue", False))
        store._replace(
            PackedFunctions(*plain["reachable"]),
            plain["unreachable"] and PackedFunctions(*plain["unreachable"]),
        )  # noqa: SLF001
        store.version = plain["version"]
        return store

    def _replace(self, reachable: PackedFunctions, unreachable: PackedFunctions | None) -> None:
        self._compiled = CompiledPolicy(self.network, reachable)
        self._unreachable, self._edits = unreachable, {}
        self.version += 1

    def _entries(self, reachable: bool) -> Ints:
        """Return the flat entries ``k * I + j`` that are reachable, or those that are not."""
        return self.network.entries if reachable else np.flatnonzero(self.network.nodes < 0)

    def _locate(self, period: int, position: int, arrival: int) -> tuple[bool, int]:
        """Return whether a function is reachable, and its number among the functions of that sort."""
        periods, longest, count = *self._shape[:2], self.network.costs.shape[1]
        t, k = as_integer(period, "period", 0, periods - 1), as_integer(arrival, "arrival", 0, longest - 1)
        entry = k * count + position
        entries = self._entries(reachable := bool(self.network.nodes[entry] >= 0))
        return reachable, t * len(entries) + int(np.searchsorted(entries, entry))
