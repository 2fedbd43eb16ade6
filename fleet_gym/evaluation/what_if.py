"""``what_if``: the paired effect of changes that are larger than one vehicle, load or slot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.amounts import amount
from ..base.arrays import Floats, as_flag, as_integer
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.json_and_csv import to_json_types
from ..base.pickling import Picklable, State
from ..base.progress import progress_bar
from ..base.text_tables import INTERVAL_NOTE, Table, as_page, interval, percent
from ..data.loading import ScenarioLike
from ..flow.policy import FlowPolicy, decides_by_stored_slopes
from ..scenario.scenario import Scenario
from .agent import build_agent, check_agent
from .coupling import coupled_draw, pairs_without_coupling
from .days import days_notes, each, over_days, over_same_days, per_day
from .equivalent_vehicles import FleetCurve, worth_text
from .finding_agents import find_agent, is_factory
from .playing import measure, served_share
from .returns import Returns, WayBack, charge_notes, prices_charge, return_warning, returns_tables, reverses
from .trials import count_recorded_days, distinct_trials, recorded_runs_notes

if TYPE_CHECKING:
    import pandas as pd

BASE = "as it is"


@dataclass(frozen=True, eq=False)
class WhatIf(Picklable):
    """The result of :func:`what_if`: the profit of a scenario and of each change. Print it for a table.

    If the scenario has days in a row, profits are per day.

    Attributes:
        scenario: The unchanged scenario.
        profits: Each episode's profit, by the change's label. The unchanged scenario is ``"as it is"``.
        served: The share of loads served, by label.
        retrained: Whether a new agent was trained for the change, by label.
        notes: Caveats that a reader of the numbers must know.
        returns: For each label, a dict of ``vehicles_away`` and ``return_cost``, as in :class:`FleetPlan`.
        return_matters: Whether paying to bring the vehicles back would change the sign of a difference, or
            some cannot be brought back. One of the ``notes`` then says how.
        equivalent_vehicles: With ``in_vehicles=True``, each change's worth in vehicles, by label. It is a
            dict of ``mean``, and the ends ``low`` and ``high`` of a 95% interval. A figure that no number of
            vehicles reaches is infinite, and null in JSON.
        waits: If loads wait in any of the scenarios, the mean periods that a served load waited, by label.
    """

    scenario: Scenario
    profits: dict[str, Floats] = field(repr=False)
    served: dict[str, Estimate] = field(repr=False)
    retrained: dict[str, bool]
    notes: tuple[str, ...]
    returns: dict[str, dict[str, float | None]] = field(default_factory=dict, repr=False)
    return_matters: bool = False
    equivalent_vehicles: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    waits: dict[str, Estimate] = field(default_factory=dict, repr=False)

    def _unpack(self, state: State) -> None:
        super()._unpack({"returns": {}, "equivalent_vehicles": {}, "waits": {}} | state)

    @property
    def days(self) -> int:
        """The number of days in a row in an episode. With more than one, figures are per day."""
        return self.scenario.days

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
        summary = {"profit": profit, "difference": self.difference(label), "served_share": self.served[label]}
        return summary | ({"mean_wait": self.waits[label]} if self.waits else {})

    def to_dict(self) -> dict[str, Any]:
        """Return the summaries as a dict that can be written as JSON."""
        changes: dict[str, dict[str, Any]] = {
            label: {**self._summary(label), "retrained": retrained, **self.returns.get(label, {})}
            for label, retrained in self.retrained.items()
        }
        for label, worth in self.equivalent_vehicles.items():
            changes[label]["equivalent_vehicles"] = worth
        content = {
            "scenario": self.scenario.name,
            "episodes": len(self.profits[BASE]),
            "days": self.days,
            "base": {**self._summary(BASE), **self.returns.get(BASE, {})},
            "return_matters": self.return_matters,
        }
        return dict(to_json_types({**content, "changes": changes, "notes": self.notes}))

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with one row for the unchanged scenario and one for each change.

        Columns that end in ``_low`` and ``_high`` are the limits of 95% intervals. With days in a row,
        ``days`` has their number, and figures are per day.
        """
        import pandas as pd

        rows: dict[str, dict[str, Any]] = {}
        for label in self.profits:
            rows[label] = {"retrained": self.retrained.get(label, False)}
            for key, estimate in self._summary(label).items():
                rows[label] |= dict(
                    zip((key, f"{key}_low", f"{key}_high"), (estimate.mean, *estimate.interval), strict=True)
                )
            if self.equivalent_vehicles:
                worth = self.equivalent_vehicles.get(label, {"mean": 0.0, "low": 0.0, "high": 0.0})
                for end, suffix in (("mean", ""), ("low", "_low"), ("high", "_high")):
                    rows[label][f"equivalent_vehicles{suffix}"] = worth[end]
            rows[label] |= self.returns.get(label, {}) | ({"days": self.days} if self.days > 1 else {})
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
        sentence = f"{subject} earns {amount(abs(gain.mean))} {way} {each(self.scenario)}{doubt}."
        if label not in self.equivalent_vehicles:
            return sentence
        if math.isinf(worth := self.equivalent_vehicles[label]["mean"]):
            return f"{sentence} No number of vehicles does the same."
        return f"{sentence} So would {abs(worth):,.2f} {'more' if worth > 0 else 'fewer'} vehicles."

    def blocks(self) -> list[Table | str]:
        """Return the table and paragraphs that printing shows.

        :meta private:
        """
        rows = [
            [label, "" if label == BASE else "retrained" if self.retrained[label] else "not retrained"]
            + [interval(Estimate.of(profits)), "" if label == BASE else interval(self.difference(label))]
            + [percent(self.served[label])]
            + ([interval(self.waits[label], like=10)] if self.waits else [])
            for label, profits in self.profits.items()
        ]
        title = (
            f"Changes to {self.scenario.name}, over {len(self.profits[BASE])} episodes with the same seeds"
        )
        columns = ["change", "agent", f"profit{per_day(self.scenario)}", "difference", "loads served"]
        columns += ["mean wait"] * bool(self.waits)
        note = f"{INTERVAL_NOTE} Differences are paired."
        note += " The mean wait is in periods, over the loads that were served." * bool(self.waits)
        return [
            Table(title, columns, rows, note, 2),
            *self._vehicle_tables(),
            *returns_tables(self.scenario, self.returns, "change"),
            *self.notes,
        ]

    def _vehicle_tables(self) -> list[Table]:
        rows = [[label, worth_text(worth)] for label, worth in self.equivalent_vehicles.items()]
        mix = ", in the same mix" * (self.scenario.n_kinds > 1)
        note = (
            "So many vehicles more would give the unchanged scenario the same profit, before what they cost. "
            f"They start where the present ones do{mix}. In brackets is a 95% confidence interval."
        )
        return [Table("What each change is worth in vehicles", ["change", "vehicles"], rows, note)] * bool(
            rows
        )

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
    days: int | None = None,
    in_vehicles: bool = False,
) -> WhatIf:
    """Estimate how much each of several changes to a scenario adds to its profit.

    All scenarios are played with the same seeds, so the differences are paired by episode.

    Args:
        scenario: The unchanged problem: a Scenario, a built-in name or a file.
        changes: The changed scenarios by label, such as ``{"more docks": scenario.replace(capacities=9)}``.
            For plugs, tariffs or battery size, use ``scenario.replace(kinds=scenario.battery.replace(...))``.
        agent: A class or registered name, from which an agent is built for each scenario. Or an agent or
            saved file, which is not retrained: a :class:`FlowPolicy` then keeps its value functions, but
            decides under the changed costs and rules.
        episodes: The number of test episodes. Recorded days are played at most once each.
        seed: Fixes the demand and the training.
        retrain: If False, an agent that is built here is trained on ``scenario`` alone.
        train_episodes: The number of training episodes for each agent that is built here.
        progress: Whether to show a progress bar. By default it shows on a terminal only.
        days: The number of days in a row, through which vehicles stay where each day leaves them. All
            figures are then per day. The default is the scenario's own number of days.
            Changes are repeated alike.
        in_vehicles: Whether to find each change's worth in vehicles too: how many more, or fewer, would give
            the unchanged scenario the same profit. Other fleets, spread like the present one, play the same
            episodes, and the answer is interpolated between the nearest two. Each fleet gets its agent as a
            change does, so it takes as long as one.

    Returns:
        A :class:`WhatIf`.

    Raises:
        InputError: A change cannot be paired, since it has the locations in another order or another number
            of recorded days; or an agent that is not retrained does not fit a changed scenario.
    """
    scenario, budget = over_days(scenario, days), as_integer(train_episodes, "train_episodes")
    in_vehicles = as_flag(in_vehicles, "in_vehicles")
    if not isinstance(changes, Mapping) or not changes or BASE in changes:
        raise InputError(f"changes must be a dict of scenarios, with some labels other than {BASE!r}")
    scenarios = {BASE: scenario}
    for label, change in changes.items():
        scenarios[str(label)] = over_same_days(change, scenario, f"the change {label!r}")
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
    measures, returns, loose = {}, {}, []
    with progress_bar("Changes", len(scenarios), progress) as advance:
        for label, variant in scenarios.items():
            if label == BASE:
                player = base_agent
            elif rebuilds:
                player = build_agent(agent, variant, budget, seed, False)
            else:
                player = kept[label]
            draw = coupled_draw(scenario, variant)
            loose += [label] * (draw is None and not pairs_without_coupling(scenario, variant))
            measures[label] = measure(variant, player, [trial._replace(draw=draw) for trial in trials[label]])
            returns[label] = WayBack(variant).of(measures[label]["drift"])
            advance()
    notes = [*days_notes(scenario), *charge_notes(scenario), *_battery_notes(scenarios)]
    if learns:
        notes.append(
            "The agent was retrained for each change. Intervals leave out training's luck: try other seeds."
            if rebuilds
            else "The agent was not retrained, which understates a change that it could adapt to."
        )
    if blind := [label for label, player in kept.items() if _is_blind(player, scenario, scenarios[label])]:
        notes.append(
            f"The agent comes from a scenario without a queue, so in {', '.join(blind)} it does not plan for "
            "loads that wait or are booked. Notice is then worth nothing to it."
        )
    unused = [
        label
        for label, s in scenarios.items()
        if s.notice != scenario.notice and max(s.notice, scenario.notice) > s.longest_trip
    ]
    if unused and isinstance(base_agent, FlowPolicy):
        notes.append(
            f"This agent uses no notice beyond the longest trip, so the effect of {', '.join(unused)} is "
            "understated. The rolling horizon uses all of it."
        )
    if loose:
        notes.append(
            f"The loads of {', '.join(loose)} share only their seeds with the base, which widens intervals."
        )
    if count_recorded_days(scenario):
        played = recorded_runs_notes(scenario, len(trials[BASE])) or ["Each recorded day was played once."]
        notes.append(f"{played[0]} Agents built here were trained on those days.")
    profits = {label: measured["profit"] for label, measured in measures.items()}
    served = {label: served_share(measured) for label, measured in measures.items()}
    retrained = dict.fromkeys(list(scenarios)[1:], rebuilds and learns)
    warning = _sign_warning(scenario, profits, returns)
    notes += [warning] * bool(warning)
    figures = {label: left.figures() for label, left in returns.items()}
    worths = {}
    if in_vehicles:

        def play(other: Scenario) -> Floats:
            player = build_agent(agent, other, budget, seed, False) if rebuilds else base_agent
            return measure(other, player, trials[BASE])["profit"]

        curve = FleetCurve(scenario, profits[BASE], play)
        with progress_bar("Worth in vehicles", len(retrained), progress) as advance:
            for label in retrained:
                worths[label] = curve.worth(profits[label])
                if math.isinf(worths[label]["mean"]):
                    notes.append(curve.shortfall(label, worths[label]["mean"]))
                advance()
    waits = _mean_waits(measures) if any(variant.longest_wait for variant in scenarios.values()) else {}
    return WhatIf(scenario, profits, served, retrained, tuple(notes), figures, bool(warning), worths, waits)


def _battery_notes(scenarios: dict[str, Scenario]) -> list[str]:
    """Return a note if a change starts with more or less charge than the base, and nothing prices that."""
    charge = {
        label: np.arange(s.n_kinds) @ s.fleet.sum(axis=1) / max(s.fleet.sum(), 1)
        for label, s in scenarios.items()
        if s.battery and not prices_charge(s)
    }
    other = [label for label in charge if abs(charge[label] - charge.get(BASE, charge[label])) > 0.5]
    note = f"In {', '.join(other)}, vehicles start with another charge, which is part of the difference."
    return [note] * bool(other)


def _mean_waits(measures: dict[str, dict[str, Floats]]) -> dict[str, Estimate]:
    """Return the mean periods that a served load waited, by label."""
    return {
        label: Estimate.ratio(measured["periods_waited"], measured["loads_served"])
        for label, measured in measures.items()
    }


def _is_blind(agent: Any, base: Scenario, changed: Scenario) -> bool:
    """Return whether a change brings in a queue for which a policy that was not retrained cannot plan."""
    return changed.has_queue and not base.has_queue and isinstance(agent, FlowPolicy) and not agent.uses_queue


def _sign_warning(scenario: Scenario, profits: dict[str, Floats], returns: dict[str, Returns]) -> str:
    """Return a warning if paying to bring the vehicles back would change a difference's sign, or ""."""
    costs = {label: left.costs for label, left in returns.items() if left.costs is not None}
    turned = []
    for label in costs if BASE in costs else ():
        lead, extra = profits[label] - profits[BASE], costs[label] - costs[BASE]
        if reverses(lead, extra):
            gain = float((lead - extra).mean())
            turned.append(f"{label!r} would earn {amount(abs(gain))} {'more' if gain > 0 else 'less'}")
    if turned:
        return return_warning(scenario, f"if that were paid for, {' and '.join(turned)} than the base")
    if stranded := [label for label, left in returns.items() if left.stranded]:
        return return_warning(scenario, f"no empty moves lead back from where some end in {stranded[0]!r}")
    return ""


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
