"""The definition of every column that the tables of lanes, sites and kinds may have.

Adding one ``Column`` here is enough for it to be recognised by name, get a flag and a keyword, accept a
constant, have its cells checked, and be shortened on export. If it sets ``rule``, its values also pass to and
from that argument of the Scenario.
"""

import math
from dataclasses import dataclass
from typing import Literal

FORBIDDEN = "forbidden"
"""The word that a cell holds in place of a cost or pay, if the move is not allowed."""


@dataclass(frozen=True)
class Column:
    """A column that a table may have.

    Attributes:
        name: its heading in exported tables, and its name in messages.
        pattern: a regular expression for the headings that match it, in lower case with single spaces.
        meaning: the help of its flag.
        kind: a ``place`` or another ``label``; a ``count`` of loads in some length of time; a ``time``;
            ``money``; an ``amount`` that a move takes, of which a lane keeps the largest; or any other
            ``number``. Counts and times are converted to periods.
        hints: a regular expression for headings that an error may suggest, but that are never used unasked.
        flags: its flag and that flag's aliases, where they are not just its name. Empty for no flag.
        least: the smallest number that it may hold.
        whole: whether its numbers must be whole.
        infinite: whether a cell may say ``inf`` or ``forbidden``.
        words: texts that it may hold in place of numbers.
        constant: whether one value may be given for the whole table.
        written_once: whether an exported file gives a value that all rows share only once.
        of_empty_move: it describes the empty move, so a constant does not apply to staying.
        rule: the Scenario's argument that it fills, lane by lane. A blank cell is then 0.
        of_queue: it has one value for a load type or for the table, which ``queue_columns`` reads.
        of_one_kind: it is one kind's copy of a column, which ``kind_layouts`` makes.
    """

    name: str
    pattern: str
    meaning: str
    kind: Literal["place", "label", "count", "time", "money", "amount", "number"] = "number"
    hints: str = ""
    flags: tuple[str, ...] | None = None
    least: float = -math.inf
    whole: bool = False
    infinite: bool = False
    words: tuple[str, ...] = ()
    constant: bool = False
    written_once: bool = False
    of_empty_move: bool = False
    rule: str = ""
    of_queue: bool = False
    of_one_kind: bool = False

    @property
    def all_flags(self) -> tuple[str, ...]:
        """Its flags on the command line, the main one first."""
        return ("--" + self.name.replace(" ", "-"),) if self.flags is None else self.flags

    @property
    def flag(self) -> str:
        """Its main flag, or "" if it has none."""
        return self.all_flags[0] if self.all_flags else ""

    @property
    def keyword(self) -> str:
        """Its main flag as a Python keyword."""
        return self.flag.removeprefix("--").replace("-", "_")

    @property
    def holds_text(self) -> bool:
        """Whether its cells are names, and not numbers."""
        return self.kind in ("place", "label")


class Layout:
    """The columns of one table: the lanes, the sites or the kinds.

    Attributes:
        name: The table's name in messages.
        every: A marker such as "(every lane)". A row with this in its first key column, and nothing in the
            other keys, holds constants for the whole table.
        keys: The columns that identify a row's lane or site.
        columns: Every column, by name.
    """

    def __init__(self, name: str, every: str, keys: tuple[str, ...], *columns: Column) -> None:
        self.name, self.every, self.keys = name, every, keys
        self.columns = {column.name: column for column in columns}

    def extended(self, *columns: Column) -> "Layout":
        """Return this layout with further columns. Those of one kind have the first choice of headings."""
        ordered = sorted((*self.columns.values(), *columns), key=lambda column: not column.of_one_kind)
        return Layout(self.name, self.every, self.keys, *ordered)


_PLACE = "( (id|name|location|site|station|city|zone))?"
_PAIRED = "(city|port|zone|station|node|id) ?"

# fmt: off
LANES = Layout(
    "lanes", "(every lane)", ("origin", "destination", "type"),
    Column("origin", f"(origin|orig|from|source){_PLACE}", "Where a lane starts. A+B joins two columns.",
           "place", hints=rf"orig|from|source|start|pick|shipper|sender|resid|home|entry|^[ho] |{_PAIRED}1$"),
    Column("destination", f"(destination|dest|to){_PLACE}", "Where it ends.",
           "place",
           hints=rf"dest|\bto\b|\bend|drop|consignee|receiver|work(place)?\b|exit|^[wd] |{_PAIRED}2$"),
    Column("type", "(load )?type", "Its load type.", "label"),
    Column("period", "period", "The period that a row of lanes is for.",
           flags=("--period-column",), least=0, whole=True),
    Column("day", "day", "The recorded day that a row is for.", "label"),
    Column("loads", "(mean |avg |average |expected )?(loads?|demand|trips)( (per|a) period)?",
           "How many loads; see --per.", "count",
           hints=r"load|demand|trip|flow|count\b|volume|quantity|passenger|\bpax|rider|worker|commuter|\bton|"
                 r"ffe|teu|shipment|departures|flights|(per|a) (day|week|year)",
           flags=("--loads", "--count"), least=0, constant=True),
    Column("pay", "(pay|revenue|fare|price)( (per|a) load)?", "What one load pays.", "money",
           hints=r"pay|revenue|fare|price|\brate|tariff|profit|margin",
           flags=("--pay", "--fare"), infinite=True, constant=True, written_once=True),
    Column("empty cost", "(empty|deadhead|repositioning)( move)? cost", "What one empty move costs.", "money",
           hints="cost|deadhead", infinite=True, constant=True, of_empty_move=True),
    Column("travel time", "(travel |transit )?time( periods)?|travel periods",
           "How long a move takes, such as 36h; see --time-unit.", "time",
           hints=r"time|duration|\b(days|hours|minutes|mins?)\b",
           flags=("--travel-time", "--duration"), least=1, whole=True, constant=True, written_once=True),
    Column("empty time", "empty( travel)? time", "How long an empty move takes, if that differs.", "time",
           least=1, whole=True, constant=True, of_empty_move=True),
    Column("lost load cost", "lost( load)? cost", "The cost of a load that is not carried.", "money",
           least=0, constant=True, written_once=True, rule="lost_load_cost"),
    Column("priority", "priority", "The order in which loads take vehicles, first-come, or fixed-order.",
           words=("first-come", "fixed-order"), constant=True, written_once=True, rule="priority"),
    Column("variance ratio", "variance ratio", "The variance of the loads over their mean.",
           least=1, constant=True, written_once=True),
    Column("max wait", "(max|maximum|longest) wait(ing)?( time)?( periods)?",
           "How long a load of its type waits, such as 2h; see --time-unit.", "time",
           least=0, whole=True, constant=True, written_once=True, of_queue=True),
    Column("waiting cost", "wait(ing)? cost( (per|a) period)?",
           "The cost of a load of its type that waits, a period.", "money",
           least=0, constant=True, written_once=True, of_queue=True),
    Column("notice", "(booking )?notice( periods)?",
           "How far ahead all loads are known, such as 1d; see --time-unit.", "time",
           least=0, whole=True, constant=True, written_once=True, of_queue=True),
)

SITES = Layout(
    "sites", "(every site)", ("location",),
    Column("location", "(location|site|station|place|zone|city|depot)( (id|name))?|name|id",
           "A site's name, as the lanes give it.", "place", hints=r"name|code|\bid\b|port|station|site|zone"),
    Column("vehicles", "vehicles|fleet|trucks|bikes", "The vehicles that start at a site.",
           hints="vehicle|fleet|truck|bike|cars|stock|supply|available", least=0, whole=True, constant=True),
    Column("period", "period", "The period that a row of sites is for.",
           flags=("--sites-period-column",), least=0, whole=True),
    Column("capacity", "capacity|docks|slots", "The vehicles that a site holds.",
           least=0, whole=True, infinite=True, constant=True, written_once=True),
    Column("overflow cost", "overflow( cost)?", "The cost of a vehicle over capacity, a period.", "money",
           least=0, constant=True, written_once=True),
    Column("end value", "end values?", "What a vehicle at a site is worth at the end.", "money",
           constant=True, written_once=True),
    Column("arriving", "arriving|in transit", "The vehicles under way to a site.", least=0, whole=True),
    Column("x", "x|lon|lng|long|longitude", "A site's x, or longitude."),
    Column("y", "y|lat|latitude", "A site's y, or latitude."),
    Column("periods", "periods|horizon", "The number of periods.", flags=(), least=1, whole=True),
)

_COST = "(extra |added )?(driving |running |operating )?cost"
_LENGTH = "km|kilomet(er|re)s?|mi|miles?"
KINDS = Layout(
    "kinds", "(every kind)", ("kind",),
    Column("kind", "(vehicle |truck )?(kind|type|class)( name)?|name|vehicle( name)?", "The name of a kind.",
           "label", hints="name|kind|type|class|model", flags=("--kind-name",)),
    Column("vehicles", "(number of )?(vehicles|trucks)|fleet( size)?|count|number|quantity",
           "The vehicles of a kind.", flags=("--kind-vehicles",), least=0, whole=True, constant=True),
    Column("load types", "(allowed )?(load types?|loads)|types|(may |can )?carry|carries",
           "The load types that a kind may carry, such as 'dry; reefer'.", "label", flags=("--carries",)),
    Column("cost per period", f"{_COST}( (per|a) period|( per| an?)? (h|hr|hour|min|minute))?",
           "What a kind adds for a period of driving.", "money", constant=True),
    Column("cost per move", f"{_COST} (per|a) (move|trip)", "What a kind adds for a move.",
           "money", constant=True),
    Column("cost per distance", f"{_COST} ((per|a) )?(distance|{_LENGTH})",
           "What a kind adds for a unit of the lanes' distance.", "money", constant=True),
    Column("cost factor", f"({_COST} )?(factor|multiplier)",
           "A kind's cost of driving, as a multiple of the lane's empty cost.", least=0, constant=True),
)

# The lanes and sites have the rest only beside a table of kinds, or with a battery.
DISTANCE = Column("distance", f"(distance|length)( (in )?({_LENGTH}))?|{_LENGTH}",
                  "A lane's length, for --cost-per-distance.", "amount", least=0)
BY_KIND = {
    "lanes": (
        Column("extra load cost", "extra load(ed)? cost", "What a kind adds for a load.", "money",
               infinite=True, constant=True, written_once=True),
        Column("extra empty cost", "extra empty cost", "What a kind adds for an empty move.", "money",
               infinite=True, constant=True, of_empty_move=True),
    ),
    "sites": tuple(SITES.columns[role] for role in ("vehicles", "arriving", "end value")),
}
"""The columns of which each kind may have its own, such as "van vehicles"."""

_KWH, _KW = "k ?wh", "k ?w"  # a heading's "kWh" is read as two words
ENERGY = Column("energy", f"(energy( used?)?|consumption)( (in )?{_KWH})?|{_KWH}",
                "The energy that a move uses, in the unit of --battery-size.", "amount",
                hints=f"energy|{_KWH}|consum|charge|battery", least=0, constant=True, written_once=True)
OF_PLUGS = (
    Column("plugs", "(number of )?(plugs|chargers|charg(e|ing) (points|ports|stalls))",
           "The vehicles that can charge at once at a site.", hints="plug|charg|stall|socket|connector",
           least=0, whole=True, constant=True, written_once=True),
    Column("charge rate", f"charg(e|ing) rate( {_KWH})?( (per|a) period)?",
           "The energy that a plug gives in a period.", least=0, constant=True, written_once=True),
    Column("charge power", f"((charge|charging|charger|plug) )?(power( {_KW})?|(rate )?{_KW})",
           "A plug's kW, in place of --charge-rate; it needs --period.", least=0, constant=True),
    Column("energy price", f"((energy|electricity) price|tariff)( (per )?{_KWH})?|price (per )?{_KWH}",
           "The price of a unit of energy; see --tariff.", "money", constant=True, written_once=True),
)
# fmt: on

FLAGGED = {
    column.keyword: column
    for layout in (LANES.extended(DISTANCE, ENERGY), SITES.extended(*OF_PLUGS), KINDS)
    for column in layout.columns.values()
    if column.flag
}
"""Every column that has a flag, by its keyword."""
