"""From the agents that a user enters to their runs, one for each training seed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.seeds import Stream, derive_seed
from ..scenario.scenario import Scenario
from .agent import check_agent
from .finding_agents import find_agent, is_factory
from .playing import Failure


class Run(NamedTuple):
    """One training seed of one label. ``entrant`` is an agent, or a factory to build and train."""

    name: str
    number: int
    entrant: Any
    budget: int
    seed: int


def find_entrants(agents: Any, scenario: Scenario) -> dict[str, Any]:
    """Return the agent, factory or list of them for each label, after looking up those given by name."""
    if isinstance(agents, list | tuple) and all(isinstance(name, str) for name in agents):
        if len(set(agents)) < len(agents):
            raise InputError("an agent is named twice")
        agents = {name: name for name in agents}
    if not isinstance(agents, Mapping) or not agents:
        raise InputError("agents must be a dict from labels to agents, or a list of names, and not empty")
    return {
        str(name): _find_group(str(name), entry, scenario) if _is_group(entry) else _find(entry, scenario)
        for name, entry in agents.items()
    }


def _is_group(entry: Any) -> bool:
    return isinstance(entry, list | tuple) and not hasattr(entry, "act")


def _find(entry: Any, scenario: Scenario) -> Any:
    found = find_agent(entry, scenario) if isinstance(entry, str) else entry
    if not is_factory(found):
        check_agent(scenario, found)
    return found


def _find_group(name: str, entries: Any, scenario: Scenario) -> list[Any]:
    found = [_find(entry, scenario) for entry in entries]
    if not found:
        raise InputError(f"the list for {name!r} is empty: it needs an agent for each training seed")
    if any(isinstance(entrant, type) and hasattr(entrant, "learn") for entrant in found):
        raise InputError(
            f"the list for {name!r} must hold trained agents: to train a class, give it with train_seeds"
        )
    if len({entry if isinstance(entry, str) else id(entry) for entry in entries}) < len(found):
        raise InputError(
            f"the list for {name!r} has an agent twice, which would make its intervals too narrow"
        )
    return found


def plan_runs(entrants: dict[str, Any], train_seeds: int, budget: int, seed: int) -> list[Run]:
    """Return the runs: ``train_seeds`` for a factory, one for an agent, and one for each member of a list.

    The first run has the user's own seed. A list's members are not trained.
    """
    runs = []
    for name, entrant in entrants.items():
        listed = _is_group(entrant)
        for k, member in enumerate(
            entrant if listed else [entrant] * (train_seeds if is_factory(entrant) else 1)
        ):
            own = derive_seed(seed, Stream.LEARNER, k) >> 32 if k else seed
            runs.append(Run(name, k, member, 0 if listed else budget, own))
    return runs


def with_run_named(failure: Failure, number: int, runs: int) -> Failure:
    """Return the failure with its training seed in the message, if there are several."""
    where = f", with training seed {number + 1} of {runs}" * (runs > 1)
    return failure._replace(message=failure.message + where)
