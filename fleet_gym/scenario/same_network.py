"""Whether an agent that was built for one scenario can play another."""

from typing import Any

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
    return "shape" if other.shape != scenario.shape else "costs or travel times, or in their rules"
