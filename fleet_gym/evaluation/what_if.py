"""``what_if``: the paired effect of changes that are larger than one vehicle, load or slot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.amounts import amount
from ..base.arrays import Floats, as_integer
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.json_and_csv import to_json_types
from ..base.pickling import Picklable
from ..base.progress import progress_bar
from ..base.text_tables import INTERVAL_NOTE, Table, as_page, interval, percent
from ..data.loading import ScenarioLike, load_scenario
from ..flow.policy import decides_by_stored_slopes
from ..scenario.demand.models import PoissonDemand
from ..scenario.scenario import Scenario
from .agent import build_agent, check_agent
from .finding_agents import find_agent, is_factory
from .playing import measure, served_share
from .trials import count_recorded_days, distinct_trials

if TYPE_CHECKING:
    import pandas as pd

BASE = "as it is"


@dataclass(frozen=True, eq=False)
class WhatIf(Picklable):
    """The result of :func:`what_if`: the profit of a scenario and of each change. Print it for a table.

    Attributes:
        scenario: The unchanged scenario.
        profits: Each episode's profit, by the change's label. The unchanged scenario is ``"as it is"``.
        served: The share of loads served, by label.
        retrained: Whether a new agent was trained for the change, by label.
        notes: Caveats that a reader of the numbers must know.
    """

    scenario: Scenario
    profits: dict[str, Floats] = field(repr=False)
    served: dict[str, Estimate] = field(repr=False)
    retrained: dict[str, bool]
    notes: tuple[str, ...]

    def difference(self, label: str) -> Estimate:
        """Return how much more is earned with a change than without it, paired by episode.

        Args:
            label: The change's label.

        Raises:
            InputError: No change has that label.
        """
        if label not in self.profits:
            raise InputError(f"{label!r} is not among {', '.join(self.profits)}")
        return Estimate.of(self.profits[label] - self.profits[BASE])

    def _summary(self, label: str) -> dict[str, Estimate]:
        profit = Estimate.of(self.profits[label])
        return {"profit": profit, "difference": self.difference(label), "served_share": self.served[label]}

    def to_dict(self) -> dict[str, Any]:
        """Return the summaries as a dict that can be written as JSON."""
        changes = {
            label: {**self._summary(label), "retrained": retrained}
            for label, retrained in self.retrained.items()
        }
        content = {
            "scenario": self.scenario.name,
            "episodes": len(self.profits[BASE]),
            "base": self._summary(BASE),
        }
        return dict(to_json_types({**content, "changes": changes, "notes": self.notes}))

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with one row for the unchanged scenario and one for each change.

        Columns that end in ``_low`` and ``_high`` are the limits of 95% intervals.
        """
        import pandas as pd

        rows: dict[str, dict[str, Any]] = {}
        for label in self.profits:
            rows[label] = {"retrained": self.retrained.get(label, False)}
            for key, estimate in self._summary(label).items():
                rows[label] |= dict(
                    zip((key, f"{key}_low", f"{key}_high"), (estimate.mean, *estimate.interval), strict=True)
                )
        return pd.DataFrame.from_dict(rows, "index").rename_axis("change")

    def finding(self) -> str:
        """Return a sentence that says which change earns most, and how much."""
        label = max(self.retrained, key=lambda label: self.difference(label).mean)
        gain = self.difference(label)
        subject = f"The best change, {label!r}," if len(self.retrained) > 1 else f"The change {label!r}"
        if not (self.profits[label] - self.profits[BASE]).any():
            return f"{subject} leaves profit as it is."
        doubt = "" if abs(gain.mean) > gain.margin else ", which could be chance"
        way = "more" if gain.mean > 0 else "less"
        return f"{subject} earns {amount(abs(gain.mean))} {way} an episode{doubt}."

    def blocks(self) -> list[Table | str]:
        """Return the table and paragraphs that printing shows.

        :meta private:
        """
        rows = [
            [label, "" if label == BASE else "retrained" if self.retrained[label] else "not retrained"]
            + [interval(Estimate.of(profits)), "" if label == BASE else interval(self.difference(label))]
            + [percent(self.served[label])]
            for label, profits in self.profits.items()
        ]
        title = (
            f"Changes to {self.scenario.name}, over {len(self.profits[BASE])} episodes with the same seeds"
        )
        columns = ["change", "agent", "profit", "difference", "loads served"]
        return [Table(title, columns, rows, f"{INTERVAL_NOTE} Differences are paired.", 2), *self.notes]

    def __str__(self) -> str:
        return as_page([self.finding(), *self.blocks()])


def what_if(
    scenario: ScenarioLike,
    changes: Mapping[str, ScenarioLike],
    agent: Any = "adp",
    episodes: int = 200,
    seed: int = 0,
    *,
    retrain: bool = True,
    train_episodes: int = 500,
    progress: bool | None = None,
) -> WhatIf:
    """Estimate how much each of several changes to a scenario adds to its profit.

    All scenarios are played with the same seeds, so the differences are paired by episode.

    Args:
        scenario: The unchanged problem: a Scenario, a built-in name or a file.
        changes: The changed scenarios by label, such as ``{"more docks": scenario.replace(capacities=9)}``.
        agent: A class or registered name, from which an agent is built for each scenario. Or an agent or
            saved file, which is not retrained: a :class:`FlowPolicy` then keeps its value functions, but
            decides under the changed costs and rules.
        episodes: The number of test episodes. Recorded days are played at most once each.
        seed: Fixes the demand and the training.
        retrain: If False, an agent that is built here is trained on ``scenario`` alone.
        train_episodes: The number of training episodes for each agent that is built here.
        progress: Whether to show a progress bar. By default it shows on a terminal only.

    Returns:
        A :class:`WhatIf`.

    Raises:
        InputError: A change cannot be paired, since it has the locations in another order or another number
            of recorded days; or an agent that is not retrained does not fit a changed scenario.
    """
    scenario, budget = load_scenario(scenario), as_integer(train_episodes, "train_episodes")
    if not isinstance(changes, Mapping) or not changes or BASE in changes:
        raise InputError(f"changes must be a dict of scenarios, with some labels other than {BASE!r}")
    scenarios = {BASE: scenario, **{str(label): load_scenario(variant) for label, variant in changes.items()}}
    for label, variant in scenarios.items():
        if variant.locations != scenario.locations and sorted(variant.locations) == sorted(
            scenario.locations
        ):
            raise InputError(f"{label!r} cannot be paired: it has the same locations in another order")
        if count_recorded_days(variant) != count_recorded_days(scenario):
            raise InputError(f"{label!r} cannot be paired: recorded demand needs as many days on both sides")
    trials = {label: distinct_trials(variant, seed, episodes) for label, variant in scenarios.items()}
    agent = find_agent(agent, scenario) if isinstance(agent, str) else agent
    base_agent = build_agent(agent, scenario, budget, seed, False) if is_factory(agent) else agent
    check_agent(scenario, base_agent)
    learns = hasattr(base_agent, "learn") and budget > 0
    rebuilds = is_factory(agent) and (retrain or not learns)
    kept = (
        {}
        if rebuilds
        else {label: _reused_agent(base_agent, variant, label) for label, variant in scenarios.items()}
    )
    measures = {}
    with progress_bar("Changes", len(scenarios), progress) as advance:
        for label, variant in scenarios.items():
            if label == BASE:
                player = base_agent
            elif rebuilds:
                player = build_agent(agent, variant, budget, seed, False)
            else:
                player = kept[label]
            measures[label] = measure(_with_coupled_demand(scenario, variant), player, trials[label])
            advance()
    notes = []
    if learns:
        notes.append(
            "The agent was retrained for each change. Intervals leave out training's luck: try other seeds."
            if rebuilds
            else "The agent was not retrained, which understates a change that it could adapt to."
        )
    if loose := [label for label, variant in scenarios.items() if not _pairs_closely(scenario, variant)]:
        notes.append(
            f"The loads of {', '.join(loose)} share only their seeds with the base, which widens intervals."
        )
    if count_recorded_days(scenario):
        notes.append("Each recorded day was played once. Agents built here were trained on those days.")
    profits = {label: measured["profit"] for label, measured in measures.items()}
    served = {label: served_share(measured) for label, measured in measures.items()}
    return WhatIf(
        scenario, profits, served, dict.fromkeys(list(scenarios)[1:], rebuilds and learns), tuple(notes)
    )


class _CoupledPoissonDemand:
    """Poisson demand with a new ``mean``, whose paths share as many loads as possible with the base's.

    It draws the base scenario's path, drops loads at random where the mean is lower, and adds Poisson loads
    where it is higher. The shared loads make the paired difference in profit less noisy.
    """

    def __init__(self, base: Scenario, mean: Floats) -> None:
        self._base, self.mean = base, mean
        self._kept = np.minimum(mean / np.where(base.mean_demand > 0, base.mean_demand, 1), 1)
        self._extra = PoissonDemand((mean - base.mean_demand).clip(0))

    def sample(self, rng: np.random.Generator) -> Any:
        loads = self._base.sample_demand(rng)
        loads[loads > 0] = rng.binomial(loads[loads > 0], self._kept[loads > 0])
        return loads + self._extra.sample(rng)


def _with_coupled_demand(base: Scenario, changed: Scenario) -> Scenario:
    """Return ``changed``, with its demand coupled to that of ``base`` if both are Poisson of one shape."""
    poisson = type(base.demand) is type(changed.demand) is PoissonDemand and base.shape == changed.shape
    if changed.demand is base.demand or not poisson:
        return changed
    return changed.with_demand(_CoupledPoissonDemand(base, changed.mean_demand))


def _pairs_closely(base: Scenario, changed: Scenario) -> bool:
    """Return whether one seed gives the two scenarios the same or closely related loads."""
    if count_recorded_days(base) or changed.demand is base.demand:
        return True
    same = type(base.demand) is type(changed.demand) and base.shape == changed.shape
    return same and (
        type(base.demand) is PoissonDemand or np.array_equal(base.mean_demand, changed.mean_demand)
    )


def _reused_agent(agent: Any, scenario: Scenario, label: str) -> Any:
    """Return ``agent``, made ready to play a changed scenario without more training."""
    try:
        if decides_by_stored_slopes(agent) and scenario.differs_from(agent.scenario):
            return agent.moved_to(scenario)
        check_agent(scenario, agent)
    except InputError as error:
        raise InputError(
            f"{label!r} needs an agent of its own, so pass a class or name to retrain: {error}"
        ) from None
    return agent
