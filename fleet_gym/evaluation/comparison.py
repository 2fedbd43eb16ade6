"""The result of a comparison, and its forms of output."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.amounts import amount
from ..base.arrays import Floats
from ..base.atomic_files import PathLike, write_text
from ..base.errors import InputError
from ..base.estimates import Estimate, crossed_mean, crossed_ratio, distinct_runs
from ..base.json_and_csv import csv_text, json_text, to_json_types
from ..base.pickling import Picklable, State
from ..base.text_tables import INTERVAL_NOTE, Table, as_page, interval, percent
from ..scenario.scenario import Scenario
from .days import each, per_day
from .playing import Failure
from .returns import returns_tables

if TYPE_CHECKING:
    import pandas as pd

_CHARGES = ("lost_load_cost", "overflow_cost", "end_value")
_ENERGY = {"energy_cost": "energy cost", "energy_charged": "levels charged", "energy_used": "levels used"}


@dataclass(frozen=True, eq=False)
class Comparison(Picklable):
    """The result of :func:`compare`: how several agents did on the same episodes. Print it for a table.

    If the scenario has days in a row, all profits, bounds and measures are per day.

    Attributes:
        scenario: The problem on which the agents were judged.
        seed: The seed that fixed the episodes and the training.
        episodes: The number of episodes that each agent played.
        agents: The agents by label. Those that ``compare`` built have been trained. Of several
            training seeds, this is the first.
        measures: For each label, a dict of arrays with one entry for each episode: ``profit``,
            ``loads_served``, ``loads_lost``, ``empty_moves``, ``repaired`` (actions that the environment had
            to correct), ``seconds`` spent deciding, and the parts of the profit that come from the scenario's
            rules: ``lost_load_cost``, ``overflow_cost``, ``end_value`` and ``waiting_cost``.
            ``periods_waited`` is summed over the loads served. With a battery, ``energy_cost`` is what
            charging cost, and ``energy_charged`` and ``energy_used`` are in levels. Each is a mean over
            seeds.
        bounds: Each episode's ``"hindsight"`` and ``"penalized"`` bound, if they were computed.
        failures: A :class:`Failure` for each agent that raised an exception, by label.
        notes: Caveats that a reader of the numbers must know.
        train_seeds: How many times each agent that ``compare`` built was trained.
        returns: For each label, a dict of ``vehicles_away`` and ``return_cost``, as in :class:`FleetPlan`.
        return_matters: Whether paying to bring the vehicles back would change the order of the agents, or
            some cannot be brought back. One of the ``notes`` then says how.
    """

    scenario: Scenario
    seed: int
    episodes: int
    agents: dict[str, Any] = field(repr=False)
    measures: dict[str, dict[str, Floats]] = field(repr=False)
    bounds: dict[str, Floats] = field(repr=False)
    failures: dict[str, Failure]
    notes: tuple[str, ...]
    train_seeds: int = 1
    _runs: dict[str, Floats] | None = field(default=None, repr=False)  # of labels that have several
    _agents_by_seed: dict[str, tuple[Any, ...]] | None = field(default=None, repr=False)
    returns: dict[str, dict[str, float | None]] = field(default_factory=dict, repr=False)
    return_matters: bool = False

    def _unpack(self, state: State) -> None:
        super()._unpack({"returns": {}} | state)

    @property
    def days(self) -> int:
        """The number of days in a row in an episode. With more than one, figures are per day."""
        return self.scenario.days

    @property
    def runs(self) -> dict[str, Floats]:
        """Each label's profits, (train_seeds, episodes). A list of agents has a row for each of them.

        An agent that does not learn, or was given as one object, has the same profits in every row.
        """
        several = self._runs or {}
        return {
            name: several[name] if name in several else np.tile(profits, (self.train_seeds, 1))
            for name, profits in self.profits.items()
        }

    @property
    def agents_by_seed(self) -> dict[str, tuple[Any, ...]]:
        """Each label's agents, one for each training seed. One that was given as an object is alone."""
        return {name: (agent,) for name, agent in self.agents.items()} | (self._agents_by_seed or {})

    @property
    def covers_training(self) -> bool:
        """Whether some agent has several training seeds, so that its intervals cover their luck too."""
        return bool(self._runs)

    @property
    def profits(self) -> dict[str, Floats]:
        """Each episode's profit for every agent that finished, by label, averaged over training seeds."""
        return {name: measures["profit"] for name, measures in self.measures.items()}

    def profit(self, name: str) -> Estimate:
        """Return an agent's mean profit, with its standard error.

        Args:
            name: The agent's label.

        Raises:
            InputError: No agent has that label, or the agent failed.
        """
        return crossed_mean(self._runs_of(name))

    def difference(self, name: str, other: str) -> Estimate:
        """Return how much more one agent earns than another, paired by episode.

        The two agents' training seeds count as independent.

        Args:
            name: The label of the first agent.
            other: The label of the agent whose profit is subtracted.

        Raises:
            InputError: A label is unknown, or its agent failed.
        """
        runs = self._runs_of(name)
        return crossed_mean(runs - runs) if name == other else crossed_mean(runs, -self._runs_of(other))

    def share(self, name: str, bound: str = "hindsight") -> Estimate:
        """Return an agent's mean profit divided by a bound's mean, or NaN unless that is positive.

        Args:
            name: The agent's label.
            bound: ``"hindsight"`` or ``"penalized"``.

        Raises:
            InputError: The bound was not computed, the label is unknown, or its agent failed.
        """
        if bound not in self.bounds:
            raise InputError(f"the {bound} bound was not computed")
        return crossed_ratio(self._runs_of(name), self.bounds[bound] * (self.bounds[bound].mean() > 0))

    def _runs_of(self, name: str) -> Floats:
        """Return an agent's profits, (runs, episodes), with one row if its runs are all the same."""
        if name not in self.measures:
            raise InputError(
                f"{name!r} {self.failures.get(name, 'is not among ' + ', '.join(self.measures))}"
            )
        return distinct_runs(self.runs[name])

    def _summary(self, name: str) -> dict[str, Any]:
        """Return the figures that are reported for one agent. ``difference`` is from the first agent."""
        measures, first = self.measures[name], next(iter(self.measures))
        served, empty = measures["loads_served"], measures["empty_moves"]
        decisions = self.scenario.n_periods // self.days
        return {
            "profit": self.profit(name),
            "difference": self.difference(name, first),
            **{f"share_of_{bound}": self.share(name, bound) for bound in self.bounds},
            "loads_served": float(served.mean()),
            "served_share": Estimate.ratio(served, served + measures["loads_lost"]).mean,
            "empty_share": Estimate.ratio(empty, empty + served).mean,
            "repaired_share": float(measures["repaired"].mean()) / decisions,
            "seconds_per_decision": float(np.median(measures["seconds"])) / decisions,
            **self._waiting(name),
            **self._energy(name),
            **({"train_seeds": len(self._runs_of(name))} if self.covers_training else {}),
            **self.returns.get(name, {}),
        }

    def _waiting(self, name: str) -> dict[str, float]:
        """Return the mean wait of the loads that an agent served, and its waiting cost, if loads can wait."""
        if not self.scenario.longest_wait:
            return {}
        measures, minutes = self.measures[name], self.scenario.period_minutes
        wait = Estimate.ratio(measures["periods_waited"], measures["loads_served"]).mean
        return {
            "mean_wait": wait,
            **({} if minutes is None else {"mean_wait_minutes": wait * minutes}),
            "waiting_cost": float(measures["waiting_cost"].mean()),
        }

    def _waiting_tables(self) -> list[Table]:
        """Return the table of waits, or none if loads cannot wait."""
        rows = {name: self._waiting(name) for name in self.measures}
        headings = {
            "mean_wait": "mean wait, periods",
            "mean_wait_minutes": "mean wait, minutes",
            "waiting_cost": f"waiting cost{per_day(self.scenario)}",
        }
        keys = list(next(iter(rows.values()), {}))
        table = Table(
            "Waiting",
            ["agent", *(headings[key] for key in keys)],
            [[name, *map(amount, row.values())] for name, row in rows.items()],
            "The wait is that of the loads served. The cost is also that of loads that waited and were lost.",
        )
        return [table] if keys else []

    def _energy(self, name: str) -> dict[str, float]:
        """Return what an agent paid to charge, and the levels charged and used, if there is a battery."""
        return {key: float(self.measures[name][key].mean()) for key in _ENERGY if self.scenario.battery}

    def _energy_tables(self) -> list[Table]:
        """Return the table of energy, or none without a battery."""
        rows = [[name, *map(amount, self._energy(name).values())] for name in self.measures]
        table = Table(f"Energy{per_day(self.scenario)}", ["agent", *_ENERGY.values()], rows)
        return [table] if self.scenario.battery else []

    def _records(self) -> list[dict[str, Any]]:
        """Return one flat row for each agent, with every Estimate split into its mean and 95% limits."""
        records = []
        for name in self.measures:
            record: dict[str, Any] = {"agent": name} | ({"days": self.days} if self.days > 1 else {})
            for key, value in self._summary(name).items():
                record[key] = value.mean if isinstance(value, Estimate) else value
                if isinstance(value, Estimate):
                    record[f"{key}_low"], record[f"{key}_high"] = value.interval
            records.append(record)
        return records + [{"agent": name, "failure": str(failure)} for name, failure in self.failures.items()]

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with one row for each agent.

        ``difference`` is the agent's profit less that of the first agent. Columns that end in ``_low`` and
        ``_high`` are the limits of 95% intervals. If they cover the luck of training, ``train_seeds`` says
        over how many seeds; it is 1 for an agent whose runs are all the same. With days in a row,
        ``days`` has their number, and figures are per day. Where loads can wait, ``mean_wait`` is that of
        the loads served, in periods; ``mean_wait_minutes`` is there if the scenario has ``period_minutes``;
        and ``waiting_cost`` is what all waiting loads cost. With a battery, ``energy_cost`` is what charging
        cost, and ``energy_charged`` and ``energy_used`` are in levels.
        """
        import pandas as pd

        return pd.DataFrame(self._records()).set_index("agent")

    def to_dict(self) -> dict[str, Any]:
        """Return the summaries and each episode's profit, as a dict that can be written as JSON."""
        content = {
            "scenario": self.scenario.name,
            "seed": self.seed,
            "episodes": self.episodes,
            "days": self.days,
            "differences_from": next(iter(self.measures), None),
            "agents": {
                name: {**self._summary(name), "profits": self.profits[name]} for name in self.measures
            },
            "bounds": {name: Estimate.of(values) for name, values in self.bounds.items()},
            "failures": {
                name: {"episode": f.episode, "message": f.message} for name, f in self.failures.items()
            },
            "return_matters": self.return_matters,
            "notes": self.notes,
        }
        if self.covers_training:
            content |= {"intervals_cover": ["demand", "training"], "runs": self.runs}
        return dict(to_json_types(content))

    def to_json(self, path: PathLike) -> None:
        """Write the content of :meth:`to_dict` to a JSON file.

        Args:
            path: The file to write.
        """
        write_text(path, json_text(self.to_dict()))

    def to_csv(self, path: PathLike) -> None:
        """Write the rows of :meth:`to_frame` to a CSV file.

        Args:
            path: The file to write.
        """
        write_text(path, csv_text(self._records()))

    def finding(self) -> str:
        """Return a sentence that says which agent earns most, and by how much."""
        names = sorted(self.profits, key=lambda name: -self.profit(name).mean)
        if not names:
            return "No agent finished."
        text = f"The agent {names[0]} earns {amount(self.profit(names[0]).mean)} {each(self.scenario)}"
        if "hindsight" in self.bounds and self.bounds["hindsight"].mean() > 0:
            text += f", {percent(self.share(names[0]).mean)} of what perfect foresight would"
        if len(names) > 1:
            lead = self.difference(*names[:2])
            doubt = "" if lead.interval[0] > 0 else ", which could be chance"
            text += f". That is {amount(lead.mean)} more than {names[1]}{doubt}"
        return text + "."

    def blocks(self) -> "list[Table | str]":
        """Return the tables and paragraphs that printing shows.

        :meta private:
        """
        rows = {name: self._summary(name) for name in self.measures}
        first = next(iter(rows), "the first")
        profits = [
            [
                name,
                interval(row["profit"]),
                "" if name == first else interval(row["difference"], row["profit"].mean / 10),
            ]
            + [percent(row[f"share_of_{bound}"], 2) for bound in self.bounds]
            for name, row in rows.items()
        ]
        note = f"{INTERVAL_NOTE} Differences and shares are paired by episode."
        if self.covers_training:
            counts = [f"{name} {row['train_seeds']}" for name, row in rows.items()]
            note += f" Intervals cover the luck of demand and of training (seeds: {', '.join(counts)})."
        blank = [""] * (1 + len(self.bounds))
        profits += [
            [f"{name} bound", interval(Estimate.of(values)), *blank] for name, values in self.bounds.items()
        ]
        shares = ("served_share", "empty_share", "repaired_share")
        operations = [
            [name, amount(row["loads_served"]), *(percent(row[key]) for key in shares)]
            + [amount(1000 * row["seconds_per_decision"], 10_000 * row["seconds_per_decision"])]
            for name, row in rows.items()
        ]
        charges = [
            [name, *(amount(measures[key].mean()) for key in _CHARGES)]
            for name, measures in self.measures.items()
        ]
        charged = any(measures[key].any() for measures in self.measures.values() for key in _CHARGES)
        rules = Table(
            f"Rules, in the mean {'day' if self.days > 1 else 'episode'}",
            ["agent", *(key.replace("_", " ") for key in _CHARGES)],
            charges,
        )
        return [
            Table(
                f"Profit{per_day(self.scenario)} on {self.scenario.name}, "
                f"over the same {self.episodes} episodes",
                ["agent", "profit", f"against {first}", *(f"of {bound} bound" for bound in self.bounds)],
                profits,
                note,
            ),
            Table(
                f"Operations{per_day(self.scenario)}",
                ["agent", "loads served", "of all loads", "moves empty", "actions repaired", "ms a decision"],
                operations,
            ),
            *self._waiting_tables(),
            *self._energy_tables(),
            *([rules] if charged else []),
            *returns_tables(self.scenario, self.returns, "agent"),
            *(f"{name} {failure}" for name, failure in self.failures.items()),
            *self.notes,
        ]

    def __str__(self) -> str:
        return as_page([self.finding(), *self.blocks()])
