"""The columns and the table that hold a scenario's kinds of vehicle or its battery, for ``export``."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...scenario.scenario import Scenario
from .kind_layouts import Layouts, kind_role, layouts_with_battery, layouts_with_kinds, level_names
from .layouts import KINDS
from .place_names import is_total, name_key


def has_kind_table(scenario: Scenario) -> bool:
    """Return whether the scenario needs a third table. A battery does not."""
    return scenario.kinds is not None and scenario.battery is None


def layouts_of(scenario: Scenario) -> Layouts:
    """Return the columns that the scenario's lanes and sites may have."""
    if scenario.battery:
        return layouts_with_battery(scenario.battery.levels)
    return Layouts() if scenario.kinds is None else layouts_with_kinds(scenario.kinds.names)


def without_kinds(scenario: Scenario) -> Scenario:
    """Return the scenario with all its vehicles alike, and with no mode for charging."""
    return scenario if scenario.kinds is None else scenario.replace(kinds=None, end_values=None)


def _extra_costs(scenario: Scenario) -> tuple[Any, Any]:
    """Return the kinds' extra costs, (A, I, I, M), and whether each may use a mode at all, (A, M)."""
    assert scenario.kinds is not None
    extra = np.broadcast_to(scenario.kinds.extra_cost, scenario.action_shape)
    return extra, np.isfinite(extra).any(axis=(1, 2))


def kind_table(scenario: Scenario) -> Any:
    """Return a DataFrame with a row for each kind. Refuse kinds that no table can hold."""
    assert scenario.kinds is not None
    names, becomes, (extra, carried) = scenario.kinds.names, scenario.kinds.becomes, _extra_costs(scenario)
    if (
        becomes is not None
        and (np.isfinite(extra) & (becomes != np.indices(extra.shape, sparse=True)[0])).any()
    ):
        raise InputError(
            "tables cannot hold kinds that change with a move (becomes): use Scenario.save instead"
        )
    keys = [name_key(name.strip()) for name in names]
    for name, key in zip(names, keys, strict=True):
        if (
            name != " ".join(name.split())
            or key in ("", KINDS.every)
            or is_total(name)
            or keys.count(key) > 1
        ):
            raise InputError(f"a table would not read the kind {name!r} back as one of its own: rename it")
    lists = ["; ".join(map(str, np.flatnonzero(modes[1:]) + 1)) or "none" for modes in carried]
    return pd.DataFrame({"kind": names, "vehicles": scenario.fleet.sum(axis=1), "load types": lists})


def kind_lane_fields(scenario: Scenario) -> dict[str, Any]:
    """Return the lanes' further columns, each (1, I, I, load types). The empty move goes with type 1."""
    if scenario.kinds is None:
        return {}
    types = scenario.n_modes - 1 - bool(scenario.battery)
    first = np.where(np.arange(max(types, 1)) == 0, 0, np.nan)
    if scenario.battery:
        return {"energy": scenario.battery.use[None, ..., None] + np.zeros(len(first))}
    fields = {}
    for name, extra, carried in zip(scenario.kinds.names, *_extra_costs(scenario), strict=True):
        if (loaded := np.where(carried, extra, 0)[None, ..., 1:]).any():
            fields[kind_role(name, "extra load cost")] = loaded
        if extra[..., 0].any():
            fields[kind_role(name, "extra empty cost")] = extra[None, ..., :1] + first
    return fields


def plug_fields(scenario: Scenario) -> dict[str, Any]:
    """Return the sites' columns for a battery, each by period and location."""
    if (battery := scenario.battery) is None:
        return {}
    everywhere = np.zeros((1, scenario.n_locations))
    return {
        "plugs": battery.plugs + everywhere,
        "charge rate": battery.rate + everywhere,
        "energy price": np.reshape(battery.price, (-1, 1)) + everywhere,
    }


def split_by_kind(scenario: Scenario, role: str, values: Any) -> dict[str, Any]:
    """Return the sites' columns for an array that ends like the fleet: one, or one for each kind."""
    if scenario.kinds is None:
        return {role: values}
    by_kind = np.moveaxis(values, -2, 0)
    if role == "end value" and (by_kind == by_kind[0]).all():
        return {role: by_kind[0]}
    if scenario.battery is None:
        return {kind_role(name, role): part for name, part in zip(scenario.kinds.names, by_kind, strict=True)}
    if role != "end value" and not by_kind[:-1].any():
        return {role: by_kind[-1]}  # vehicles are full unless the table says otherwise
    levels = zip(level_names(len(by_kind)), by_kind, strict=True)
    return {kind_role(name, role): part for name, part in levels if part.any()}


def battery_warnings(scenario: Scenario) -> list[str]:
    """Return a warning that names the flags which bring a battery back, and one on any part that is lost."""
    if (battery := scenario.battery) is None:
        return []
    texts = [
        "The tables give energy in charge levels, and have a battery only if they are imported with "
        f"--battery-size {battery.levels - 1} --charge-levels {battery.levels}."
    ]
    if scenario.tables.costs[..., -1].diagonal(0, 1, 2).any():
        texts.append("What the scenario's costs charge for using a plug, beside the energy's price, is lost.")
    return texts
