"""Days in a row: what ``days=`` means for every answer, and the words that say its figures are per day.

Each entry point passes its scenario through ``over_days``. From then on ``scenario.days`` alone says by how
much an episode's totals are divided, so a scenario that is already repeated needs no other handling.
"""

from typing import Any

from ..base.arrays import as_integer
from ..base.errors import InputError
from ..data.loading import ScenarioLike, load_scenario
from ..scenario.scenario import Scenario


def over_days(source: ScenarioLike, days: int | None) -> Scenario:
    """Return the scenario with ``days`` days in a row, or with its own number if that is None.

    A scenario that is already repeated is never repeated again.
    """
    scenario = load_scenario(source)
    if days is None or (days := as_integer(days, "days", 1)) == scenario.days:
        return scenario
    if scenario.days > 1:
        raise InputError(
            f"days is {days}, but {scenario.name} is already {scenario.days} days in a row: leave out days "
            "(--days), or pass the scenario of one day"
        )
    return scenario.repeated(days)


def over_same_days(source: ScenarioLike, model: Scenario, role: str) -> Scenario:
    """Return a second scenario, which errors call ``role``, over as many days as ``model``."""
    scenario = load_scenario(source)
    if scenario.days not in (1, model.days):
        raise InputError(
            f"{role} is {scenario.days} days in a row, but the answer is for {model.days}: pass the "
            "scenario of one day, or set days (--days) to match"
        )
    if scenario.days < model.days and scenario.n_periods == model.n_periods:
        raise InputError(
            f"{role} has the periods of all {model.days} days, but its demand is not a day's, repeated: "
            "pass the scenario of one day"
        )
    return over_days(scenario, model.days)


def check_same_days(scenario: Scenario, agent: Any) -> None:
    """Raise InputError, and say what to do, if the agent was built for another number of days."""
    own = getattr(agent, "scenario", None)
    if isinstance(own, Scenario) and own.days != scenario.days and own.n_periods != scenario.n_periods:
        built, asked = (f"{n} days in a row" if n > 1 else "one day" for n in (own.days, scenario.days))
        raise InputError(
            f"the agent was built for {built}, so it cannot play {asked}. Pass its class or name to have "
            f"one trained, build it on scenario.repeated({scenario.days}), or save one with "
            f"`fleet-gym train --days {scenario.days}`"
            + f". To play this one, set days (--days) to {own.days}"
            * (scenario.days == 1)
        )


def each(scenario: Scenario) -> str:
    """Return the words that follow an amount: "a day" for days in a row, and otherwise "an episode"."""
    return "a day" if scenario.days > 1 else "an episode"


def per_day(scenario: Scenario) -> str:
    """Return " per day", to follow a heading, for days in a row, and otherwise nothing."""
    return " per day" * (scenario.days > 1)


def days_notes(scenario: Scenario) -> list[str]:
    """Return a note that says that figures are per day, if the scenario has days in a row."""
    note = f"An episode is {scenario.days} days in a row, and all amounts and loads are per day."
    note += " End values are earned once, and spread over the days." * (scenario.end_values is not None)
    return [note] * (scenario.days > 1)
