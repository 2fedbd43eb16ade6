"""The learner's working copy of a policy's value functions, and its compact form for files."""

import dataclasses
from typing import Any, Self

import numpy as np

from fleet_gym import FlowPolicy, InputError, check_number

from .cave import MAX_SEGMENTS, SPARE, Table
from .fixed_fleet import ReplaySchedule

_LOWEST_COUNT = -2_000_000
"""Where the functions of a policy that uses the queue begin. It is below any shortage."""


@dataclasses.dataclass
class Training:
    """One set of value functions while it is being learned: its table, and when it is next replayed."""

    table: Table
    replays: ReplaySchedule

    @classmethod
    def of(cls, policy: FlowPolicy, visits: Any = None, replays: ReplaySchedule | None = None) -> Self:
        """Return a table of the policy's functions, with room to split their segments.

        ``visits`` has a number for each segment in use. By default, each slope that is not zero has had one.
        """
        slopes, starts, sizes, prices = policy.get_slopes(MAX_SEGMENTS + SPARE)
        if sizes.max() > MAX_SEGMENTS:
            slopes, starts, sizes, prices = policy.get_slopes(int(sizes.max()) + SPARE)
        if policy.uses_queue:
            starts[..., 0] = np.minimum(starts[..., 0], _LOWEST_COUNT)
        table = Table(slopes, starts, sizes, prices, (slopes != 0).astype(np.float32))
        if visits is not None:
            if np.shape(visits) != (sizes.sum(),) or not (np.isfinite(visits) & (visits >= 0)).all():
                raise InputError("its record of training does not fit its value functions")
            table.visits[in_use(sizes, slopes.shape[2])] = visits
        return cls(table, replays or ReplaySchedule())

    def publish(self, policy: FlowPolicy) -> None:
        """Set the value functions of ``policy`` to those in the table."""
        slopes, starts, sizes, prices, _ = self.table
        policy.set_slopes(slopes, starts, sizes=sizes, prices=prices)

    def packed(self) -> dict[str, Any]:
        """Return what to save beside the value functions: the segments' visits and the replay schedule."""
        visits = self.table.visits[in_use(self.table.sizes, self.table.visits.shape[2])]
        return {"visits": visits, "last_replay": self.replays.last, "replay_effect": self.replays.effect}

    @classmethod
    def unpacked(cls, policy: FlowPolicy, packed: dict[str, Any]) -> Self:
        """Rebuild the training from the policy's functions and what ``packed`` returned."""
        last = check_number(packed["last_replay"], "the last replay", ReplaySchedule().last, whole=True)
        effect = check_number(packed["replay_effect"], "the replays' effect", 0, 1)
        return cls.of(policy, packed["visits"], ReplaySchedule(last, effect))


def in_use(sizes: np.ndarray, width: int) -> np.ndarray:
    """Return a mask of the segments in use, in a table with room for ``width`` of them."""
    return np.arange(width) < sizes[..., None]
