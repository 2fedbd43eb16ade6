"""``what_if``: the paired effect of changes that are larger than one vehicle, load or slot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats, as_integer
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.json_and_csv import plain
from ..base.pickling import Picklable
from ..base.progress import progress_bar
from ..base.text_tables import Table, interval, percent
from ..data.loading import ScenarioLike, load_scenario
from ..flow.policy import decides_by_stored_slopes
from ..scenario.demand.models import PoissonDemand
from ..scenario.scenario import Scenario
from .agent import build_agent, check_agent
from .finding_agents import find_agent, is_factory
from .playing import measure, served_share
from .trials import distinct_trials, recorded_days

if TYPE_CHECKING:
    import pandas as pd

BASE = "as it is"


@dataclass(frozen=True, eq=False)
class WhatIf(Picklable):
    """A scenario and its changes, on the same seeds. Print it for a table.

    Attributes:
        profits: each episode's, by label. The unchanged scenario is ``"as it is"``.
        served: the share of loads served, by label.
        retrained: by label, whether an agent was trained for that change.
        notes: what a reader of the numbers must know.
    """

    scenario: Scenario
    profits: dict[str, Floats] = field(repr=False)
    served: dict[str, Estimate] = field(repr=False)
    retrained: dict[str, bool]
    notes: tuple[str, ...]

    def difference(self, label: str) -> Estimate:
        """How much more is earned with a change, paired by episode."""
        if label not in self.profits:
            raise InputError(f"{label!r} is not among {', '.join(self.profits)}")
        return Estimate.of(self.profits[label] - self.profits[BASE])

    def _summary(self, label: str) -> dict[str, Estimate]:
        profit = Estimate.of(self.profits[label])
        return {"profit": profit, "difference": self.difference(label), "served_share": self.served[label]}

    def to_dict(self) -> dict[str, Any]:
        """The summaries in JSON's types."""
        changes = {label: {**self._summary(label), "retrained": own} for label, own in self.retrained.items()}
        content = {
            "scenario": self.scenario.name,
            "episodes": len(self.profits[BASE]),
            "base": self._summary(BASE),
        }
        return dict(plain({**content, "changes": changes, "notes": self.notes}))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each label. ``_low`` and ``_high`` are 95% limits."""
        import pandas as pd

        rows: dict[str, dict[str, Any]] = {}
        for label in self.profits:
            rows[label] = {"retrained": self.retrained.get(label, False)}
            for key, own in self._summary(label).items():
                rows[label] |= dict(
                    zip((key, f"{key}_low", f"{key}_high"), (own.mean, *own.interval), strict=True)
                )
        return pd.DataFrame.from_dict(rows, "index").rename_axis("change")

    def blocks(self) -> list[Table | str]:
        """The table and paragraphs that printing shows."""
        rows = [
            [label, "" if label == BASE else "retrained" if self.retrained[label] else "not retrained"]
            + [interval(Estimate.of(own)), "" if label == BASE else interval(self.difference(label))]
            + [percent(self.served[label])]
            for label, own in self.profits.items()
        ]
        title = (
            f"Changes to {self.scenario.name}, over {len(self.profits[BASE])} episodes with the same seeds"
        )
        columns = ["change", "agent", "profit", "difference", "loads served"]
        return [Table(title, columns, rows, "± is a 95% interval. Differences are paired.", 2), *self.notes]

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.blocks()))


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
    """What each changed scenario earns beyond ``scenario``, with paired intervals.

    Args:
        scenario: the problem as it is.
        changes: by label, such as ``{"more docks": scenario.replace(capacities=...)}``.
        agent: a class or name, from which each scenario gets an agent of its own; or an agent or saved file,
            which is not retrained. One that solves (7) then keeps its value functions, under the new rules.
        episodes: how many paths. Recorded days are played once each.
        seed: fixes the paths and the training.
        retrain: if False, an agent that is built here learns on ``scenario`` alone.
        train_episodes: the budget of each agent that is built here.
        progress: show a bar. By default it shows on a terminal only.
    """
    scenario, budget = load_scenario(scenario), as_integer(train_episodes, "train_episodes")
    if not isinstance(changes, Mapping) or not changes or BASE in changes:
        raise InputError(f"changes must be a dict of scenarios, with some labels other than {BASE!r}")
    scenarios = {BASE: scenario, **{str(label): load_scenario(own) for label, own in changes.items()}}
    for label, own in scenarios.items():
        if own.locations != scenario.locations and sorted(own.locations) == sorted(scenario.locations):
            raise InputError(f"{label!r} cannot be paired: it has the same locations in another order")
        if recorded_days(own) != recorded_days(scenario):
            raise InputError(f"{label!r} cannot be paired: recorded demand needs as many days on both sides")
    trials = {label: distinct_trials(own, seed, episodes) for label, own in scenarios.items()}
    agent = find_agent(agent, scenario) if isinstance(agent, str) else agent
    first = build_agent(agent, scenario, budget, seed, False) if is_factory(agent) else agent
    check_agent(scenario, first)
    learns = hasattr(first, "learn") and budget > 0
    anew = is_factory(agent) and (retrain or not learns)
    kept = {} if anew else {label: _carried(first, own, label) for label, own in scenarios.items()}
    measures = {}
    with progress_bar("Changes", len(scenarios), progress) as advance:
        for label, own in scenarios.items():
            player = (
                first
                if label == BASE
                else build_agent(agent, own, budget, seed, False)
                if anew
                else kept[label]
            )
            measures[label] = measure(_coupled(scenario, own), player, trials[label])
            advance()
    notes = []
    if learns:
        notes.append(
            "The agent was retrained for each change. Intervals leave out training's luck: try other seeds."
            if anew
            else "The agent was not retrained, which understates a change that it could adapt to."
        )
    if loose := [label for label, own in scenarios.items() if not _pairs_closely(scenario, own)]:
        notes.append(
            f"The loads of {', '.join(loose)} share only their seeds with the base, which widens intervals."
        )
    if recorded_days(scenario):
        notes.append("Each recorded day was played once. Agents built here were trained on those days.")
    profits = {label: own["profit"] for label, own in measures.items()}
    served = {label: served_share(own) for label, own in measures.items()}
    return WhatIf(
        scenario, profits, served, dict.fromkeys(list(scenarios)[1:], anew and learns), tuple(notes)
    )


class _Thinned:
    """Poisson loads of another ``mean``: those of the base's path, less some, plus some."""

    def __init__(self, base: Scenario, mean: Floats) -> None:
        self._base, self.mean = base, mean
        self._kept = np.minimum(mean / np.where(base.mean_demand > 0, base.mean_demand, 1), 1)
        self._extra = PoissonDemand((mean - base.mean_demand).clip(0))

    def sample(self, rng: np.random.Generator) -> Any:
        loads = self._base.sample_demand(rng)
        loads[loads > 0] = rng.binomial(loads[loads > 0], self._kept[loads > 0])
        return loads + self._extra.sample(rng)


def _coupled(base: Scenario, changed: Scenario) -> Scenario:
    """``changed``, with each seed's path as near to the base's as its law allows."""
    poisson = type(base.demand) is type(changed.demand) is PoissonDemand and base.shape == changed.shape
    if changed.demand is base.demand or not poisson:
        return changed
    return changed.with_demand(_Thinned(base, changed.mean_demand))


def _pairs_closely(base: Scenario, changed: Scenario) -> bool:
    if recorded_days(base) or changed.demand is base.demand:
        return True
    same = type(base.demand) is type(changed.demand) and base.shape == changed.shape
    return same and (
        type(base.demand) is PoissonDemand or np.array_equal(base.mean_demand, changed.mean_demand)
    )


def _carried(agent: Any, scenario: Scenario, label: str) -> Any:
    """``agent``, to play a changed scenario without learning more."""
    try:
        if decides_by_stored_slopes(agent) and scenario.differs_from(agent.scenario):
            return agent.moved_to(scenario)
        check_agent(scenario, agent)
    except InputError as error:
        raise InputError(
            f"{label!r} needs an agent of its own, so pass a class or name to retrain: {error}"
        ) from None
    return agent
