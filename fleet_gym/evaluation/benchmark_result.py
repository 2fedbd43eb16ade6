"""The result of a benchmark, and its forms of output."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..base.arrays import Floats
from ..base.atomic_files import PathLike, write_text
from ..base.errors import InputError
from ..base.estimates import Estimate, crossed_ratio, distinct_runs
from ..base.json_and_csv import csv_text, json_text, to_json_types
from ..base.pickling import Picklable
from ..base.text_tables import INTERVAL_NOTE, Table, as_page, percent, printable
from .playing import Failure
from .scores import Gains, bootstrap, chance_of_beating, interquartile_mean

if TYPE_CHECKING:
    import pandas as pd

_SCALE = "A score is 0 for the myopic agent and 1 for the hindsight bound."
_COVERS = "It covers the luck of demand and, with several seeds, of training."
_LATEX = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {c: f"{{{c}}}" for c in "[]*"}  # after \\ these would be read as its options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


@dataclass(frozen=True, eq=False)
class Benchmark(Picklable):
    """The result of :func:`benchmark`: your agents and the built-in ones on a suite. Print it for a table.

    Attributes:
        suite: The suite's name.
        train_episodes: The suite's training budget on each scenario.
        runs: ``runs[label][scenario]`` holds profits, (training seeds, episodes). The rows of an agent that
            does not learn are the same, and a shipped one has only one.
        hindsight: Each episode's hindsight bound, by scenario.
        shipped: The labels of the shipped results, by the agent's name. One is ``"adp (shipped)"`` if you
            have used the label ``"adp"``.
        budgets: What training each agent had whose budget was not the suite's, by label.
        untrained: The labels of your agents that were not trained here. Their run k counts as one agent on
            all scenarios.
        failures: A :class:`Failure` for each agent that raised an exception, by label.
        notes: Caveats that a reader of the numbers must know.
    """

    suite: str
    train_episodes: int
    runs: dict[str, dict[str, Floats]] = field(repr=False)
    hindsight: dict[str, Floats] = field(repr=False)
    shipped: dict[str, str] = field(repr=False)
    budgets: dict[str, str]
    untrained: tuple[str, ...] = field(repr=False)
    failures: dict[str, Failure]
    notes: tuple[str, ...]

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of the suite's scenarios."""
        return tuple(self.hindsight)

    def score(self, name: str, scenario: str) -> Estimate:
        """Return an agent's score on one scenario: 0 for the myopic agent's profit, 1 for hindsight's.

        Args:
            name: The agent's label.
            scenario: One of ``scenarios``.

        Raises:
            InputError: The label or the scenario is unknown, or the agent failed.
        """
        if scenario not in self.hindsight:
            raise InputError(f"{scenario!r} is not among {', '.join(self.scenarios)}")
        k = self.scenarios.index(scenario)
        return crossed_ratio(self._gains(name).runs[k], self._gaps()[k])

    def iqm(self, name: str) -> Estimate:
        """Return the interquartile mean of an agent's scores over scenarios and training seeds.

        Args:
            name: The agent's label.

        Raises:
            InputError: The label is unknown, or the agent failed.
        """
        return bootstrap(interquartile_mean, self._gaps(), self._gains(name))

    def chance_of_beating(self, name: str, other: str | None = None) -> Estimate:
        """Return the chance that a run of one agent outscores a run of another, on a random scenario.

        Args:
            name: The label of the first agent.
            other: The label of the other. The default is the shipped ADP.

        Raises:
            InputError: A label is unknown, or its agent failed.
        """
        other = self.shipped["adp"] if other is None else other
        chance = bootstrap(chance_of_beating, self._gaps(), self._gains(name), self._gains(other))
        return Estimate(0.5, 0.0, chance.count) if name == other else chance

    def _myopic(self, scenario: str) -> Floats:
        return self.runs[self.shipped["myopic"]][scenario][0]

    def _gaps(self) -> list[Floats]:
        return [bounds - self._myopic(scenario) for scenario, bounds in self.hindsight.items()]

    def _gains(self, name: str) -> Gains:
        if name not in self.runs:
            raise InputError(f"{name!r} {self.failures.get(name, 'is not among ' + ', '.join(self.runs))}")
        gains = [distinct_runs(self.runs[name][s]) - self._myopic(s) for s in self.scenarios]
        return Gains(gains, name in self.untrained)

    def _summaries(self) -> dict[str, dict[str, Any]]:
        """Return the figures that are reported for each agent, the best first."""
        rows: dict[str, dict[str, Any]] = {
            name: {
                "iqm": self.iqm(name),
                "chance_of_beating_adp": self.chance_of_beating(name),
                "train_seeds": max(map(len, self._gains(name).runs)),
                "shipped": name in self.shipped.values(),
                "other_budget": self.budgets.get(name),
                "scores": {scenario: self.score(name, scenario) for scenario in self.scenarios},
            }
            for name in self.runs
        }
        return dict(sorted(rows.items(), key=lambda row: -row[1]["iqm"].mean))

    def _records(self) -> list[dict[str, Any]]:
        """Return one flat row for each agent, with every Estimate split into its mean and 95% limits."""
        records = []
        for name, row in self._summaries().items():
            record: dict[str, Any] = {"agent": name, "suite": self.suite}
            scores = row.pop("scores")
            for key, value in (row | scores).items():
                record[key] = value.mean if isinstance(value, Estimate) else value
                if isinstance(value, Estimate):
                    record[f"{key}_low"], record[f"{key}_high"] = value.interval
            records.append(record)
        return records + [{"agent": name, "failure": str(failure)} for name, failure in self.failures.items()]

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with one row for each agent, and its score on each scenario as a column.

        Columns that end in ``_low`` and ``_high`` are the limits of 95% intervals.
        """
        import pandas as pd

        return pd.DataFrame(self._records()).set_index("agent")

    def to_dict(self) -> dict[str, Any]:
        """Return the summaries and every run's profits, as a dict that can be written as JSON."""
        content = {
            "suite": self.suite,
            "train_episodes": self.train_episodes,
            "agents": {name: {**row, "runs": self.runs[name]} for name, row in self._summaries().items()},
            "hindsight": self.hindsight,
            "failures": {
                name: {"episode": f.episode, "message": f.message} for name, f in self.failures.items()
            },
            "notes": self.notes,
        }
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

    def to_latex(self, path: PathLike | None = None) -> str:
        """Return the tables as LaTeX, which needs the package ``booktabs``.

        Args:
            path: A file to write them to as well.
        """
        lines = []
        for table in self._tables():
            head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.rows))
            caption = " ".join([f"{table.title}.", table.note, *self._caveats()])
            lines += [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
            lines += [
                rf"\caption{{{_latex(caption)}}}",
                rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}",
            ]
            lines += [
                r"\toprule",
                head,
                r"\midrule",
                *rows,
                r"\bottomrule",
                r"\end{tabular}",
                r"\end{table}",
                "",
            ]
        if path is not None:
            write_text(path, "\n".join(lines))
        return "\n".join(lines)

    def finding(self) -> str:
        """Return a sentence on how your best agent scores, and how it stands against ADP."""
        own = [name for name in self.runs if name not in self.shipped.values()]
        if self.failures and not own:
            return "No agent finished."
        best, adp = max(own or self.runs, key=lambda name: self.iqm(name).mean), self.shipped["adp"]
        text = f"The agent {best} scores {self.iqm(best).mean:z.3f} on {self.suite}"
        text += ", where myopic is 0 and hindsight 1"
        if best in self.budgets:
            text += ", with a training budget that is not the suite's"
        if best != adp:
            chance = percent(self.chance_of_beating(best).mean, 0)
            text += f". ADP scores {self.iqm(adp).mean:.3f}, and the chance of beating it is {chance}"
        return text + "."

    def _tables(self) -> list[Table]:
        overall, each = [], []
        for name, row in self._summaries().items():
            label = name + " *" * (name in self.budgets)
            chance = "" if name == self.shipped["adp"] else percent(row["chance_of_beating_adp"], 0)
            source = "shipped" if row["shipped"] else "this run"
            overall.append([label, _score(row["iqm"]), chance, str(row["train_seeds"]), source])
            each.append([label, *map(_score, row["scores"].values())])
        return [
            Table(
                f"Scores on {self.suite}, with {self.train_episodes:,} training episodes a scenario",
                ["agent", "interquartile mean", "chance of beating ADP", "training seeds", "from"],
                overall,
                f"{_SCALE} {INTERVAL_NOTE} {_COVERS} It is from a stratified bootstrap.",
            ),
            Table(
                f"Score on each scenario of {self.suite}",
                ["agent", *self.scenarios],
                each,
                f"{INTERVAL_NOTE} {_COVERS}",
            ),
        ]

    def _caveats(self) -> list[str]:
        return [
            *(
                f"* The training budget of {name} was not the suite's: {text}."
                for name, text in self.budgets.items()
            ),
            *(f"{name} {failure}" for name, failure in self.failures.items()),
            *self.notes,
        ]

    def blocks(self) -> "list[Table | str]":
        """Return the tables and paragraphs that printing shows.

        :meta private:
        """
        return [*self._tables(), *self._caveats()]

    def __str__(self) -> str:
        return as_page([self.finding(), *self.blocks()])


def _score(estimate: Estimate) -> str:
    return f"{estimate.mean:z.3f}" + f" ± {estimate.margin:.3f}" * math.isfinite(estimate.margin)


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX)
