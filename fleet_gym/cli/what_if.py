"""``fleet-gym what-if``."""

from typing import Annotated, Any

import numpy as np
import typer

from ..base.errors import InputError
from ..evaluation.what_if import what_if
from ..scenario.scenario import Scenario
from ..sizing.places import is_mixed, searched_fleet
from .battery_changes import battery_remarks, with_battery_size, with_more_plugs, with_tariff
from .demand_changes import with_scaled_demand
from .options import AgentName, City, Days, Json, Report, Seed, Source, Training, check_outputs, open_scenario
from .page import show
from .queue_changes import with_queue_rule
from .scenarios import describe


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def _place(scenario: Scenario, name: str) -> int:
    if name.strip() not in scenario.locations:
        raise InputError(f"there is no location {name!r}, only {', '.join(scenario.locations[:40])}")
    return scenario.locations.index(name.strip())


def _amounts(scenario: Scenario, text: str, flag: str) -> np.ndarray:
    name, _, number = text.rpartition("=")
    if not name or not number.strip().lstrip("+-").isdecimal():
        raise InputError(f"{flag} needs PLACE=NUMBER, such as {scenario.locations[0]}=5, not {text!r}")
    return np.where(np.arange(scenario.n_locations) == _place(scenario, name), float(number), 0)


def _with_more_vehicles(scenario: Scenario, text: str) -> Scenario:
    """Return the scenario as ``--vehicles`` changes it. With a battery, they start as sized vehicles do."""
    if scenario.kinds is None:
        return scenario.with_fleet(scenario.fleet + _amounts(scenario, text, "--vehicles"))
    kind, mark, place = text.partition("@")
    if not mark and is_mixed(scenario):
        example = f"{scenario.kinds.names[0]}@{scenario.locations[0]}=5"
        raise InputError(f"--vehicles needs KIND@PLACE=NUMBER here, such as {example}, not {text!r}")
    more = _amounts(scenario, place if mark else text, "--vehicles")
    if mark:
        more = np.outer(np.arange(scenario.n_kinds) == scenario.kinds.index(kind.strip()), more)
    else:
        more = searched_fleet(scenario, more[None]).reshape(scenario.fleet_shape)
    return scenario.with_fleet(scenario.fleet + more)


def _closed(scenario: Scenario, text: str) -> Scenario:
    origin, mark, destination = text.partition(">")
    if not mark:
        raise InputError(f"--close needs FROM>TO, in quotes, not {text!r}")
    i, j = _place(scenario, origin), _place(scenario, destination)
    costs, is_open = np.array(scenario.tables.costs), np.ones(scenario.shape[1:])
    costs[:, i, j, int(i == j) : scenario.n_modes - bool(scenario.battery)], is_open[i, j] = np.inf, 0
    if scenario.expected.by_lane[i, j].any():
        return with_scaled_demand(scenario, is_open, costs=costs)
    return scenario.replace(costs=costs)


def run(
    source: Source,
    vehicles: Annotated[
        list[str] | None,
        _flag("--vehicles", "PLACE=N", "N more vehicles start there. With kinds, KIND@PLACE=N."),
    ] = None,
    slots: Annotated[list[str] | None, _flag("--slots", "PLACE=N", "It holds N more vehicles.")] = None,
    plugs: Annotated[list[str] | None, _flag("--plugs", "PLACE=N", "It has N more plugs.")] = None,
    tariff: Annotated[
        list[str] | None,
        _flag("--tariff", "PRICE", "A level's price: 1.2, one a period as a,b,..., or x1.5."),
    ] = None,
    battery: Annotated[
        list[str] | None,
        _flag("--battery", "LEVELS", "The levels that a full battery holds: 16, or +4 more."),
    ] = None,
    close: Annotated[list[str] | None, _flag("--close", "FROM>TO", "No moves or loads on that lane.")] = None,
    demand: Annotated[list[float] | None, _flag("--demand", "FACTOR", "1.1 is 10% more loads.")] = None,
    notice: Annotated[
        list[str] | None,
        _flag("--notice", "TIME", "How far ahead loads are known: 3 periods, 2h, or +1h more."),
    ] = None,
    max_wait: Annotated[
        list[str] | None, _flag("--max-wait", "TIME", "How long loads wait: 3 periods, 2h, or +1h more.")
    ] = None,
    waiting_cost: Annotated[
        list[str] | None, _flag("--waiting-cost", "COST", "What waiting costs a period: 5, or +2 more.")
    ] = None,
    others: Annotated[
        list[str] | None, _flag("--scenario", "FILE", "Any other change, as a scenario.")
    ] = None,
    name: AgentName = "adp",
    retrain: Annotated[bool, typer.Option(help="Train an agent for each change.")] = True,
    in_vehicles: Annotated[
        bool | None,
        typer.Option(
            "--in-vehicles/--no-in-vehicles",
            help="Give each change's worth in vehicles. On with --notice, --max-wait or --waiting-cost.",
        ),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes for each change.")] = 200,
    train_episodes: Training = 500,
    report: Report = None,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
    days: Days = None,
) -> None:
    """Show what some changes would earn. Each flag is one change, and may be repeated."""
    scenario, changes = open_scenario(source, city, days), {}
    check_outputs(report, inputs=(source, name, *(others or ())))
    for text in vehicles or ():
        changes[f"vehicles {text}"] = _with_more_vehicles(scenario, text)
    for text in slots or ():
        if scenario.capacities is None:
            raise InputError(f"--slots needs a scenario with capacities, and {scenario.name} has none")
        changes[f"slots {text}"] = scenario.replace(
            capacities=scenario.capacities + _amounts(scenario, text, "--slots")
        )
    for text in plugs or ():
        changes[f"plugs {text}"] = with_more_plugs(scenario, _amounts(scenario, text, "--plugs"))
    changes |= {f"tariff {text}": with_tariff(scenario, text) for text in tariff or ()}
    changes |= {f"battery {text}": with_battery_size(scenario, text) for text in battery or ()}
    changes |= {f"close {text}": _closed(scenario, text) for text in close or ()}
    changes |= {f"demand {factor:g}": with_scaled_demand(scenario, factor) for factor in demand or ()}
    for rule, texts in (("notice", notice), ("max_wait", max_wait), ("waiting_cost", waiting_cost)):
        for text in texts or ():
            changes[f"{rule.replace('_', ' ')} {text}"] = with_queue_rule(scenario, rule, text)
    changes |= {path: open_scenario(path, None) for path in others or ()}
    if not changes:
        raise InputError(
            "say what to change: --vehicles, --slots, --plugs, --tariff, --battery, --close, --demand, "
            "--notice, --max-wait, --waiting-cost or --scenario"
        )
    if in_vehicles is None:
        in_vehicles = bool(notice or max_wait or waiting_cost)
    result = what_if(
        scenario,
        changes,
        name,
        episodes,
        seed,
        retrain=retrain,
        train_episodes=train_episodes,
        in_vehicles=in_vehicles,
    )
    remarks = ["Profit leaves out what vehicles and slots cost."] * bool(vehicles or slots)
    remarks += ["Profit leaves out what plugs and batteries cost."] * bool(plugs or battery)
    remarks += ["End values are left as they are by a change of tariff."] * bool(
        tariff and scenario.end_values is not None
    )
    remarks += battery_remarks(scenario, changes)
    remarks += ["A closed lane's loads vanish, and are not charged as lost."] * bool(close)
    show(
        [result.finding(), describe(scenario), *result.blocks(), *remarks],
        result.to_dict(),
        as_json,
        report,
        f"What if, on {scenario.name}",
    )
