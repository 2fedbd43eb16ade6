"""Size limits. Each is checked before the memory that it guards is taken."""

from .errors import InputError

MAX_COUNT = 1_000_000_000
"""The most that any one count of loads or moves may be."""
MAX_VEHICLES = 1_000_000
MAX_LOCATIONS = 1_000
MAX_PERIODS = 4_096
MAX_LANE_PERIODS = 80_000_000
"""T x I x I x M, where the demand is one array."""
MAX_SPARSE_LANE_PERIODS = 200_000_000
"""T x I x I x M, where the demand is factored or recorded."""
MAX_FACTORED_LOADS = 5_000_000
"""The expected loads of an episode, if they are drawn one by one."""
MAX_LEVELS = 10_000
"""The kinds of day in a VaryingDemand."""
MAX_GROUP = 1_000
"""The loads that one arrival of a VaryingDemand may bring."""
MAX_WAIT = MAX_NOTICE = 500
"""The periods for which a load may wait, and by which it may be known ahead."""
MAX_SHOWN_LOADS = 50_000_000
"""(max_wait + notice) x I x I x M: the size of an observation's waiting and booked loads."""
MAX_KINDS = 1_000
MAX_KIND_MOVES = 30_000_000
"""Kinds x I x I x M, times T if costs, travel times or tariffs vary by period."""
MAX_REPLAYED = 200_000_000
"""Entries x periods x locations, for sensitivities that are found by replay."""
MAX_PSI = 30_000_000
"""Chosen periods x I x I x M, for Ψ and Θ."""
MAX_PENALIZED = 30_000_000
"""T x I x I x M, for the penalized bound."""
MAX_PAIRS = 40_000_000
"""Entries of the state x those that hold vehicles, for Ψ and Θ."""
MAX_STATE = 30_000
"""Locations x longest trip."""
MAX_STATE_PERIODS = 3_000_000
"""Periods x locations x longest trip: the number of value functions."""
MAX_SLOPES = 200_000_000
"""Value functions x the segments of the longest."""
MAX_BATCH_LANES = 50_000_000
"""Environments x I x I x M, in a vector environment."""
MAX_FILE_BYTES = 2 << 30
"""Unpacked size of a scenario, agent or episode file."""
MAX_LOG_BYTES = 1 << 30
"""Size of a trip log, packed or unpacked."""
MAX_SLOW_LOG_BYTES = 256 << 20
"""Size of a trip log in Excel or JSON, which take far more time and memory a byte."""
MAX_LOG_ROWS = 20_000_000
MAX_LOG_COLUMNS = 1_000
MAX_LOAD_TYPES = 20
"""Load types in an imported table."""


def check_limit(what: str, size: float, limit: int, cure: str = "") -> None:
    """Raise an InputError that names ``what``, and any ``cure``, if ``size`` is above ``limit``."""
    if size > limit:
        raise InputError(
            f"too large: {what} is {size:,.0f}, and the limit is {limit:,}{cure and ': ' + cure}"
        )


def check_size(periods: int, locations: int, modes: int, longest_trip: int = 1, dense: bool = True) -> None:
    """Refuse a scenario of these dimensions if it passes any limit."""
    check_limit("the number of locations", locations, MAX_LOCATIONS)
    check_limit("the number of periods", periods, MAX_PERIODS)
    most = MAX_LANE_PERIODS if dense else MAX_SPARSE_LANE_PERIODS
    check_limit("periods x locations x locations x modes", periods * locations**2 * modes, most)
    check_limit("locations x longest travel time", locations * longest_trip, MAX_STATE)
    check_limit(
        "periods x locations x longest travel time", periods * locations * longest_trip, MAX_STATE_PERIODS
    )


def check_moves(periods: int, kinds: int, locations: int, modes: int) -> None:
    """Refuse a table of every kind's moves if it is too large. ``periods`` is 1 if they are all alike."""
    what = "periods x " * (periods > 1) + "kinds x locations x locations x modes"
    cure = "use fewer kinds, or coarser charge levels"
    check_limit(what, periods * kinds * locations**2 * modes, MAX_KIND_MOVES, cure)
