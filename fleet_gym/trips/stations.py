"""A table of the log's places."""

from typing import Any

import numpy as np
import pandas as pd

from ..checks.arrays import Floats
from ..errors import InputError
from ..reading.cells import Cells
from ..reading.labels import key_of
from ..reading.numbers import NumberReader
from ..reading.sources import open_table
from .headings import Heading
from .log import on_earth
from .options import Ledger, Options


def read_stations(table: Any, places: list[str], options: Options, ledger: Ledger) -> Floats:
    """Each place's longitude and latitude, or NaN."""

    def axes(names: Any) -> list[list[int]]:
        return [
            [k for k, n in enumerate(names) if Heading.of(n).rank(role) == 0]
            for role in ("longitude", "latitude")
        ]

    source = open_table(table, lambda names: sum(map(bool, axes(names))), None, options.encoding, ledger)
    if any(len(found) != 1 for found in axes(source.names)):
        raise InputError(
            f"--stations needs one latitude and one longitude column, but has {', '.join(source.names)}"
        )
    frame, overlong = source.read(list(range(len(source.names))))
    frame = frame[~np.broadcast_to(overlong, len(frame))]
    reader, index = (
        NumberReader(source.sample, source.delimiter, options.decimal, ledger),
        {key_of(p): k for k, p in enumerate(places)},
    )
    points = on_earth(
        np.stack([reader.read(frame[k], source.names[k], small=True) for [k] in axes(source.names)], axis=1)
    )
    matches = []
    for k in frame:
        cells = Cells.of(frame[k])
        matches.append(
            np.array([-1 if v is None else index.get(key_of(v), -1) for v in cells.values])[cells.codes]
        )
    best = int(np.argmax([len(set(own[own >= 0])) for own in matches]))
    if matches[best].max(initial=-1) < 0:
        raise InputError(f"no column of --stations holds the log's places, such as {places[0]!r}")
    ledger.assume(f"The station table's places are in its column {source.names[best]!r}.")
    return np.asarray(pd.DataFrame(points).groupby(matches[best]).median().reindex(range(len(places))))
