"""Whether an agent that was built for one scenario can play another."""

from typing import Any

import numpy as np

from ..base.errors import InputError
from .fields import ScenarioFields


def check_same_network(scenario: ScenarioFields, owner: Any, role: str = "agent") -> None:
    """Raise if ``owner`` was built for a scenario with another shape, other costs, travel times or rules.

    The fleet and the demand may differ. ``role`` is what the error calls the owner.
    """
    built_for = getattr(owner, "scenario", None)
    if isinstance(built_for, ScenarioFields) and (difference := network_difference(scenario, built_for)):
        raise InputError(
            f"the {role} is from another scenario: {built_for} and {scenario} differ in {difference}"
        )


def network_difference(scenario: ScenarioFields, other: ScenarioFields) -> str:
    """Return what two scenarios differ in, apart from fleet and demand, or "" if there is nothing."""
    if other is scenario or other.fingerprint == scenario.fingerprint:
        return ""
    if other.shape != scenario.shape:
        return "shape"
    if other.action_shape != scenario.action_shape:
        return "kinds of vehicle or charge levels"
    queue = zip(("max_wait", "waiting_cost", "notice"), scenario.queue_rules, other.queue_rules, strict=True)
    names = [name for name, ours, theirs in queue if np.any(ours != theirs)]
    if names and (scenario.has_queue or other.has_queue):
        return f"{' and '.join(names)} (a FlowPolicy can be taken across with moved_to)"
    if scenario.kinds is not None:
        return "costs or travel times, or in their rules, kinds or tariffs"
    return "costs or travel times, or in their rules"
