"""Upgrades of saved files, each from one format version to the next. They work in place."""

from typing import Any

import numpy as np

from ..base.archives import Arrays
from ..base.arrays import as_counts
from ..base.limits import MAX_SLOPES, check_limit
from ..flow.function_store import FunctionStore
from ..scenario.file_format import scenario_arguments
from ..scenario.rules import FIXED_ORDER
from ..scenario.scenario import Scenario

Header = dict[str, Any]
NO_REPLAY_YET = -50


def functions_of_release_1(
    scenario: Scenario, starts: Any, slopes: Any, sizes: Any, prices: Any
) -> FunctionStore:
    """Return the value functions that release 1 kept as one table, (T + 1, K * I, B).

    Its unit of cost was the largest cost, whether that can matter or not. The unit decides how ties are
    broken, so such an agent keeps it.
    """
    functions = FunctionStore(scenario, float(np.abs(scenario.tables.costs).max()) or 1.0)
    shape = (scenario.n_periods + 1, scenario.longest_trip, scenario.n_locations)
    check_limit("the number of slopes", slopes.size, MAX_SLOPES)
    functions.set_all(*(part.reshape(*shape, *part.shape[2:]) for part in (slopes, starts, sizes, prices)))
    return functions


def visits_of_release_1(functions: FunctionStore, visits: Any) -> Any:
    """Return the visits of the segments in use, from release 1's table of them, (T + 1, K * I, B)."""
    sizes = np.diff(functions.compiled.values.first).reshape(len(visits), -1)
    return visits[:, functions.network.entries][np.arange(visits.shape[2]) < sizes[..., None]]


def keep_fixed_order(rules: dict[str, Any]) -> None:
    """Rename the priority that was stored as "first-come", which then meant one fixed order of the lanes."""
    if isinstance(rules.get("priority"), str):
        rules["priority"] = FIXED_ORDER


def _any_3(header: Header, arrays: Arrays) -> None:
    """Keep the old first-come order. No agent could use a queue yet."""
    keep_fixed_order(header["scenario"])
    header["uses_queue"] = False


def _unchanged(header: Header, arrays: Arrays) -> None:
    """Change nothing: the next version only added optional fields, such as rules, a clock or kinds."""


def _episode_1(header: Header, arrays: Arrays) -> None:
    """Turn the dense demand and actions into lists of cells and counts."""
    for old, new in (("demand", "load"), ("actions", "move")):
        flat = as_counts(arrays.pop(old), old).ravel()
        arrays[f"{new}_cells"], arrays[f"{new}_counts"] = np.flatnonzero(flat), flat[flat != 0]


def _agent_1(header: Header, arrays: Arrays) -> None:
    """Pack the table of value functions and its visits."""
    scenario = Scenario(**scenario_arguments(header["scenario"], arrays))
    functions = functions_of_release_1(
        scenario, *(arrays[key] for key in ("starts", "slopes", "sizes", "prices"))
    )
    arrays.update(functions.to_arrays(), visits=visits_of_release_1(functions, arrays["visits"]))
    header["unit"] = functions.unit


def _agent_2(header: Header, arrays: Arrays) -> None:
    """Move what the ADP agents had learned to the place where any Learner now keeps its state."""
    header["learner"] = {}
    if "settings" in header:
        replays = header.get("replays", {})
        header["learner"] = {
            "class": "ADPAgent",
            "hyperparameters": header["settings"],
            "seed": header["seed"],
            "state_last_replay": replays.get("last", NO_REPLAY_YET),
            "state_replay_effect": replays.get("effect", 0.0),
        }
        arrays.update(learner_curve=arrays["curve"], learner_state_visits=arrays["visits"])


UPGRADES = {
    ("scenario", 1): _unchanged,
    ("scenario", 2): _unchanged,
    ("episode", 1): _episode_1,
    ("episode", 2): _unchanged,
    ("agent", 1): _agent_1,
    ("agent", 2): _agent_2,
    **{(kind, 3): _any_3 for kind in ("scenario", "episode", "agent")},
    **{(kind, 4): _unchanged for kind in ("scenario", "episode", "agent")},
}
