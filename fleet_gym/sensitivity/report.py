"""Averaged sensitivities in words and tables, as profit."""

import math
from typing import TYPE_CHECKING, Any

from ..base.amounts import amount, with_margin
from ..base.text_tables import INTERVAL_NOTE, Table, as_page
from ..scenario.scenario import Scenario
from .quantities import needs_replay
from .rankings import rank_lanes, rank_locations, rank_slots

if TYPE_CHECKING:
    from .average import SensitivityAverage

Ranking = list[dict[str, Any]]
_FORCED_PRICE = "The price is for a load that must be carried, on the days when its origin has a vehicle."
_OPTIONAL_PRICE = "The price is for a load that may be passed on at its rate."


def _cell(row: dict[str, Any], key: str, like: float | None) -> str:
    return with_margin(row[key], row[f"{key}_margin"], like)


def _earns(gain: float) -> str:
    return f"{'earns' if gain > 0 else 'loses'} {amount(abs(gain))}" if gain else "earns nothing"


def slot_word(scenario: Scenario) -> str:
    """Return what the scenario's locations have a limited number of: "plug" or "slot"."""
    return "plug" if scenario.battery else "slot"


def _vehicle(scenario: Scenario, place: dict[str, Any]) -> str:
    if scenario.kinds is None:
        return "vehicle"
    return f"vehicle with charge {place['kind']}" if scenario.battery else f"vehicle of kind {place['kind']}"


def finding(scenario: Scenario, period: int, places: Ranking, lanes: Ranking, slots: Ranking) -> str:
    """Return a sentence each on the best place for a vehicle, the best lane for a load, and the best slot."""
    when, sentences = scenario.when(period), []
    if places and math.isfinite(places[0]["gain"]):
        sentences.append(
            f"One more {_vehicle(scenario, places[0])} at {places[0]['location']} {when} "
            f"{_earns(places[0]['gain'])} (Φ)."
        )
    if lanes:
        route = f"from {lanes[0]['origin']} to {lanes[0]['destination']}"
        sentences.append(f"One more load {route} {when} {_earns(lanes[0]['gain'])} (Ψ).")
    if slots:
        slot = f"{slot_word(scenario)} at {slots[0]['location']}"
        sentences.append(f"One more {slot}, all day, {_earns(slots[0]['gain'])}.")
    ending = "These are the best places." if len(sentences) > 1 else "No place is better."
    skipped = len(slots) < scenario.n_locations if slots and scenario.battery else False
    if skipped or (places and math.isfinite(places[0]["gain"]) and math.isnan(places[-1]["gain"])):
        ending = "Not every place was valued."
    nothing = f"No vehicle or load was valued {when}. Any other values are in the arrays, and in to_frame."
    return " ".join([*sentences, ending]) if sentences else nothing


def places_table(scenario: Scenario, places: Ranking, period: int, episodes: int) -> Table:
    """Return the table of what one more vehicle earns, and one fewer loses, by location."""
    like, labels = places[0]["gain"] or None, ["location"] + ["kind"] * bool(scenario.kinds)
    headings = [*labels[:-1], "charge"] if scenario.battery else labels
    return Table(
        f"Best places for one more vehicle {scenario.when(period)}",
        [*headings, "one more earns (-Φ+)", "one fewer loses (Φ-)"],
        [
            [*(row[key] for key in labels), _cell(row, "gain", like), _cell(row, "loss", like)]
            for row in places
        ],
        f"Mean change in an episode's profit, over {episodes} episode{'s' * (episodes != 1)}. "
        + INTERVAL_NOTE,
        labels=len(labels),
    )


def lanes_table(scenario: Scenario, lanes: Ranking, period: int, may_refuse: bool = False) -> Table:
    """Return the table of what one more load earns, and its break-even price, by lane."""
    like = max((abs(row["rate"]) for row in lanes), default=None)
    rows = [
        [row["origin"], row["destination"], str(row["type"]), amount(row["rate"], like)]
        + [_cell(row, "gain", like), _cell(row, "break_even_price", like)]
        for row in lanes
    ]
    return Table(
        f"Best lanes for one more load {scenario.when(period)}",
        ["from", "to", "type", "the load pays", "one more earns (-Ψ+)", "break-even price"],
        rows,
        "What a load earns also counts what its vehicle gives up, and where it ends. "
        f"{_OPTIONAL_PRICE if may_refuse or scenario.kinds else _FORCED_PRICE} {INTERVAL_NOTE}",
        labels=2,
    )


def slots_table(scenario: Scenario, slots: Ranking) -> Table:
    """Return the table of what one more slot earns all day, and in its best single period, by location."""
    like, word, room = (
        slots[0]["gain"] or None,
        slot_word(scenario),
        "plugs" if scenario.battery else "capacity",
    )
    columns = ["location", room, "earns all day"]
    rows = [[row["location"], f"{row[room]:,.0f}", _cell(row, "gain", like)] for row in slots]
    if any(row["best_period"] is not None for row in slots):
        columns += [
            "best period valued" if needs_replay(scenario) else "best single period",
            "earns then alone",
        ]
        for cells, row in zip(rows, slots, strict=True):
            when = scenario.when(row["best_period"]) if row["best_period_gain"] > 0 else "-"
            cells += [when, _cell(row, "best_period_gain", like)]
    note = f"What a {word} earns in single periods does not add up to what it earns all day. {INTERVAL_NOTE}"
    return Table(f"Best places for one more {word}", columns, rows, note)


def summary(average: "SensitivityAverage", top: int = 5) -> str:
    """Return the finding and the ``top`` rows of each table, for the first period that was valued in full."""
    scenario, chosen = average.scenario, average.psi_plus.rows("count")
    counts = chosen.values if chosen.values.any() else average.phi_plus.count
    first = int(counts.reshape(len(counts), -1).any(axis=1).argmax())
    period = int(chosen.periods[first]) if chosen.values.any() else first
    places, lanes, slots = (
        rank_locations(average, period),
        rank_lanes(average, period, top),
        rank_slots(average),
    )
    valued = bool(average.phi_plus.count[period].any())
    tables = [places_table(scenario, places[:top], period, average.profit.count)] if valued else []
    tables += [lanes_table(scenario, lanes, period)] if lanes else []
    tables += [slots_table(scenario, slots[:top])] if slots else []
    cut = [f"Tables show the best {top}, and to_frame has all."] * (
        len(slots) > top or (valued and len(places) > top)
    )
    return as_page([finding(scenario, period, places, lanes, slots), *tables, *cut])
