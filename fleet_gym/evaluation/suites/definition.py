"""Reading a suite, and the results that are shipped with it."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError
from ...data.loading import load_scenario
from ...scenario.rules import FIRST_COME, FIXED_ORDER
from ..trials import Trial, drawn_trials

FOLDER = Path(__file__).parent
_HASHED = (
    "costs", "travel_times", "fleet", "priority", "capacities", "overflow_cost", "lost_load_cost",
    "in_transit", "end_values", "max_wait", "waiting_cost", "notice",
)  # fmt: skip
_HASHED_WORDS = {FIXED_ORDER: "first-come", FIRST_COME: "random order"}
"""The text that is hashed for each priority. Digests depend on it, so it must never change."""


class Suite(NamedTuple):
    """Built-in scenarios, their test episodes, and the training budget on each.

    ``scenarios`` gives each name its number of test ``episodes``, and the ``digest`` that it must have. A
    suite that ``extends`` another has its scenarios and shipped results too.
    """

    name: str
    seed: int
    train_episodes: int
    train_seeds: int
    scenarios: dict[str, dict[str, Any]]
    extends: str | None = None

    def trials(self, scenario: str) -> list[Trial]:
        """Return a scenario's test episodes, which are those of ``compare`` with the suite's seed."""
        return drawn_trials(load_scenario(scenario), self.seed, self.scenarios[scenario]["episodes"])

    def digest(self, name: str) -> str:
        """Return a hash of a scenario and its test paths, in single precision, on which machines agree."""
        scenario, digest = load_scenario(name), hashlib.sha256()
        arguments = scenario.arguments()
        parts = {key: arguments[key] for key in _HASHED} | {"mean": scenario.mean_demand}
        if scenario.kinds is not None:
            plugs = scenario.battery and scenario.battery.plugs
            parts |= {"moves": scenario.move_costs, "becomes": scenario.kind_after, "plugs": plugs}
        for key, value in parts.items():
            if isinstance(value, str):
                digest.update(f"{key}{_HASHED_WORDS[value]}".encode())
            elif value is not None:
                digest.update(f"{key}{np.shape(value)}".encode() + (np.asarray(value, "<f4") + 0).tobytes())
        for trial in self.trials(name):
            digest.update(trial.demand(scenario).astype("<i4").tobytes())
        return digest.hexdigest()[:16]

    def check(self) -> None:
        """Raise InputError if a scenario or its test paths are not those that define the suite."""
        if changed := [
            name for name, entry in self.scenarios.items() if self.digest(name) != entry["digest"]
        ]:
            raise InputError(
                f"{', '.join(changed)} or the test paths differ here from those of {self.name}, so scores "
                f"would not be comparable. NumPy {np.__version__} may draw other numbers: try an earlier one"
            )

    @property
    def results_file(self) -> Path:
        """The file of shipped results."""
        return FOLDER / "results" / f"{self.name}.json"

    def shipped(self) -> dict[str, Any]:
        """Return the ``hindsight`` bounds by scenario, and the built-in ``agents``' runs by scenario."""
        results = dict(json.loads(self.results_file.read_text("utf-8")))
        if self.extends:
            earlier = load_suite(self.extends).shipped()
            results["hindsight"] = earlier["hindsight"] | results["hindsight"]
            results["agents"] = {
                name: runs | results["agents"][name] for name, runs in earlier["agents"].items()
            }
        return results


def suite_names() -> list[str]:
    """Return the names of the suites."""
    return sorted(path.stem for path in FOLDER.glob("*.json"))


def load_suite(name: str) -> Suite:
    """Return the suite of that name."""
    if name not in suite_names():
        raise InputError(f"no suite {name!r}: choose among {', '.join(suite_names())}")
    fields = json.loads((FOLDER / f"{name}.json").read_text("utf-8"))
    if "extends" not in fields:
        return Suite(name, **fields)
    earlier = load_suite(fields["extends"])
    return earlier._replace(
        name=name, scenarios=earlier.scenarios | fields["scenarios"], extends=earlier.name
    )
