"""The layout of a saved agent: its scenario, its value functions and, for a learner, its progress."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..base.archives import read_archive, write_archive
from ..base.arrays import as_flag, as_real
from ..base.atomic_files import PathLike
from ..base.errors import InputError
from ..base.saved_values import pack_value, unpack_value
from ..scenario.file_format import pack_scenario, scenario_arguments
from ..scenario.scenario import Scenario
from .function_store import FunctionStore

_LEARNER_PREFIX = "learner_"


class SavedAgent(NamedTuple):
    """The contents of an agent file."""

    tag: str  # the registered name of the class that reads the file, or "flow"
    scenario: Scenario
    solver: str
    functions: FunctionStore
    learner: dict[str, Any]  # arrays and plain values by name; empty for a policy that does not learn


def write_agent(path: PathLike, agent: SavedAgent) -> None:
    """Write an agent file."""
    scenario, arrays = pack_scenario(agent.scenario.arguments())
    arrays |= agent.functions.to_arrays()
    values = {}
    for name, part in agent.learner.items():
        if isinstance(part, np.ndarray) and part.dtype.kind in "biuf":
            arrays[_LEARNER_PREFIX + name] = part
        else:
            values[name] = _packed(name, part, arrays)
    header = {"agent": agent.tag, "solver": agent.solver, "unit": agent.functions.unit, "scenario": scenario}
    write_archive(
        path, "agent", header | {"learner": values, "uses_queue": agent.functions.uses_queue}, arrays
    )


def _packed(name: str, value: Any, arrays: dict[str, Any]) -> Any:
    """Return an entry of a learner's state in JSON's types, or refuse it with advice."""
    try:
        return pack_value(value, name.removeprefix("state_"), arrays)
    except InputError as error:
        advice = "Convert it in saved_state and restore_state"
        if name == "hyperparameters":
            advice = "Give the constructor a name or a number that stands for it"
        raise InputError(f"{error}. {advice}") from None


@contextlib.contextmanager
def read_agent(path: PathLike) -> Iterator[SavedAgent]:
    """Yield the checked contents of an agent file. An error in the caller's block names the file too."""
    with read_archive(path, "agent") as (header, arrays):
        scenario = Scenario(**scenario_arguments(header["scenario"], arrays))
        unit = as_real(header["unit"], "unit", 1e-100, 1e100)
        functions = FunctionStore(scenario, unit, as_flag(header["uses_queue"], "uses_queue"))
        functions.read_arrays(arrays)
        learned = {
            key.removeprefix(_LEARNER_PREFIX): part
            for key, part in arrays.items()
            if key.startswith(_LEARNER_PREFIX)
        }
        learned = unpack_value(header["learner"], arrays) | learned
        yield SavedAgent(header["agent"], scenario, header["solver"], functions, learned)
