"""Working out what each trip paid, when the log gives a rate for each mile or kilometre."""

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ..common.column_names import Heading, is_rate, warn_of_cents
from ..tables.notes import Notes
from .import_options import TripOptions

_LARGEST_RPM = 50
"""A column called just RPM with larger values is more likely an engine's speed than a rate per mile."""


def pay_per_trip(
    fare: Floats, distance: Floats | None, columns: dict[str, str], options: TripOptions, notes: Notes
) -> Floats | None:
    """Return the fare column, multiplied by the distance if its name says that it is a rate by distance.

    Such a rate is useless without distances. Then return None, or raise if the user named it.
    """
    name = columns["fare"]
    heading = Heading.of(name)
    warn_of_cents(name, notes)
    if not heading.is_rate_by_distance:
        known = distance is not None and (np.minimum(fare, distance) > 0).any()
        if is_rate(name):
            notes.warn(f"{name!r} looks like a rate, but is read as a trip's whole pay (--fare).")
        elif known and "rate" in heading.words and np.nanmedian(fare) < 10 < np.nanmedian(distance) / 5:  # type: ignore[arg-type]
            notes.warn(
                f"{name!r} is taken as a trip's whole pay, but is small beside the distances. "
                "If it is by the mile or kilometre, rename it rate_per_mile or rate_per_km."
            )
        return fare
    if heading.words == {"rpm"} and not options.fare and (fare > _LARGEST_RPM).sum() > (fare > 0).sum() / 2:
        notes.warn(f"{name!r} is too large for a rate per mile, so it was not used (--fare).")
        return None
    if distance is None:
        fault = f"{name!r} is a rate by distance, and the log has no distances"
        if options.fare:
            raise InputError(f"{fault}: name them with --distance")
        notes.warn(f"{fault}, so it was not used (--distance).")
        return None
    distance_heading = Heading.of(columns["distance"])
    if not options.distance and distance_heading.rank("distance") == 3:
        notes.warn(f"{columns['distance']!r} may not be the distance that {name!r} is paid for (--distance).")
    rate_unit, distance_unit = heading.kilometres, distance_heading.kilometres
    factor = distance_unit / rate_unit if rate_unit and distance_unit else 1.0
    units = "" if rate_unit and distance_unit else ", which is taken to be in the same unit"
    notes.assume(f"A trip pays {name!r} times {columns['distance']!r}{units} (--fare).")
    return fare * distance * factor
