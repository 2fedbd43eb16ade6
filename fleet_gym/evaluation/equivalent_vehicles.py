"""A change's worth in vehicles: how many more, or fewer, would give the unchanged scenario its profit."""

import math
from collections.abc import Callable

import numpy as np

from ..base.amounts import amount
from ..base.apportioning import apportion
from ..base.arrays import Floats
from ..base.estimates import Estimate
from ..base.limits import MAX_VEHICLES
from ..scenario.scenario import Scenario
from .days import each

_LEVELLED_OFF = 0.01
"""Adding stops once twice as many added vehicles close no more than this share of the gap that is left."""


class FleetCurve:
    """A scenario's profit with other numbers of vehicles, on one set of episodes. Each fleet plays once.

    Vehicles come and go in proportion to the starting fleet, or to the loads' origins if it is empty.

    Args:
        scenario: The unchanged scenario.
        profits: Its profit in each episode.
        play: Gives the profits of the same episodes for the scenario with another fleet.
    """

    def __init__(self, scenario: Scenario, profits: Floats, play: Callable[[Scenario], Floats]) -> None:
        self._scenario, self._play, self._profits = scenario, play, {0: profits}
        self._size = int(scenario.fleet.sum())
        self._room = MAX_VEHICLES - self._size - int(scenario.in_transit.sum())
        origins = scenario.expected.by_origin.sum(axis=0) * scenario.allowed_places
        self._weights = (scenario.fleet if self._size else origins).ravel()

    def worth(self, profits: Floats) -> dict[str, float]:
        """Return the added vehicles that earn ``profits`` on average, as ``mean``, ``low`` and ``high``.

        The interval holds the numbers whose paired difference from ``profits`` is within its own 95% margin
        of 0, so it is wider on the side where vehicles add less. A figure that no fleet reaches is infinite.
        """
        mean = self._crossing(profits, 0)
        if len(profits) < 2:
            return {"mean": mean, "low": math.nan, "high": math.nan}
        low, high = self._crossing(profits, 1), self._crossing(profits, -1)
        return {"mean": mean, "low": min(low, mean), "high": max(high, mean)}

    def shortfall(self, label: str, worth: float) -> str:
        """Return a sentence on why the change ``label`` has this infinite ``worth``."""
        if worth < 0:
            return f"{label!r} loses more than taking away the whole starting fleet would."
        best = max(float((profits - self._profits[0]).mean()) for profits in self._profits.values())
        return (
            f"No number of vehicles gives as much as {label!r}, if they start where the present ones do: up "
            f"to {max(self._profits):,} more were tried, and the best adds {amount(best)} "
            f"{each(self._scenario)}."
        )

    def _at(self, added: int) -> Floats:
        """Return each episode's profit with so many vehicles more, or fewer if that is negative."""
        if added not in self._profits:
            change = np.sign(added) * apportion(self._weights, abs(added))
            fleet = self._scenario.fleet + change.reshape(self._scenario.fleet_shape)
            self._profits[added] = self._play(self._scenario.with_fleet(fleet))
        return self._profits[added]

    def _crossing(self, target: Floats, margins: int) -> float:
        """Return the added vehicles at which their lead over ``target``, plus so many margins, is 0.

        Steps away from the present fleet double until they pass that point. The last is then halved down to
        one vehicle, an eighth of the answer or 1% of the fleet, and each episode's profit is interpolated.
        """
        rounding = 1e-11 * float(np.abs(target).mean())

        def lead(profits: Floats) -> float:
            difference = Estimate.of(profits - target)
            return difference.mean + (margins * difference.margin if margins else 0)

        if abs(lead(self._at(0))) <= rounding:
            return 0.0
        way = 1 if lead(self._at(0)) < 0 else -1

        def gap(profits: Floats) -> float:
            return -way * lead(profits) - rounding

        most = self._room if way > 0 else self._size
        near, far = 0, min(max(1, self._size // 32), most)
        while (left := gap(self._at(way * far))) > 0:
            closed = gap(self._at(way * near)) - left
            if far == most or (near >= max(self._size, 4) and closed <= _LEVELLED_OFF * left):
                return way * math.inf
            near, far = far, min(2 * far, most)
        while far - near > max(1, near // 8, self._size // 100):
            middle = (near + far) // 2
            near, far = (middle, far) if gap(self._at(way * middle)) > 0 else (near, middle)
        first, last, short, enough = self._at(way * near), self._at(way * far), 0.0, 1.0
        for _ in range(40):
            share = (short + enough) / 2
            short, enough = (share, enough) if gap(first + share * (last - first)) > 0 else (short, share)
        return round(way * (near + enough * (far - near)), 6)


def worth_text(worth: dict[str, float]) -> str:
    """Return a worth in vehicles with its interval, such as "2.4 (1.9 to 3.1)"."""
    if math.isinf(worth["mean"]):
        bound = worth["low" if worth["mean"] > 0 else "high"]
        side = "at least" if worth["mean"] > 0 else "at most"
        return "no number" + f" ({side} {bound:z,.2f})" * math.isfinite(bound)
    low, high = (
        f"{worth[end]:z,.2f}" if math.isfinite(worth[end]) else "no limit" for end in ("low", "high")
    )
    return f"{worth['mean']:z,.2f}" + f" ({low} to {high})" * (not math.isnan(worth["low"]))
