"""Working out what each trip paid, when the log gives a rate for each mile or kilometre."""

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ..common.column_names import Heading
from ..tables.notes import Notes


def pay_per_trip(
    fare: Floats, distance: Floats | None, columns: dict[str, str], flagged: bool, notes: Notes
) -> Floats | None:
    """Return the fare column, multiplied by the distance if its name says that it is a rate by distance.

    Such a rate is useless without distances. Then return None, or raise if the user named it (``flagged``).
    """
    name = columns["fare"]
    heading = Heading.of(name)
    if not heading.is_rate_by_distance:
        known = distance is not None and (np.minimum(fare, distance) > 0).any()
        if known and "rate" in heading.words and np.nanmedian(fare) < 10 < np.nanmedian(distance) / 5:  # type: ignore[arg-type]
            notes.warn(
                f"{name!r} is taken as a trip's whole pay, but is small beside the distances. "
                "If it is by the mile or kilometre, rename it rate_per_mile or rate_per_km."
            )
        return fare
    if distance is None:
        fault = f"{name!r} is a rate by distance, and the log has no distances"
        if flagged:
            raise InputError(f"{fault}: name them with --distance")
        notes.warn(f"{fault}, so it was not used (--distance).")
        return None
    rate_unit, distance_unit = heading.kilometres, Heading.of(columns["distance"]).kilometres
    factor = distance_unit / rate_unit if rate_unit and distance_unit else 1.0
    units = "" if rate_unit and distance_unit else ", which is taken to be in the same unit"
    notes.assume(f"A trip pays {name!r} times {columns['distance']!r}{units} (--fare).")
    return fare * distance * factor
