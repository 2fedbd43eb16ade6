"""A small trip log, and ways in which people save it."""

import datetime as dt

import numpy as np
import pandas as pd

PLACES = ["11", "NA", "Café Süd", "Elm St, North"]
ISO = "%Y-%m-%d %H:%M:%S"


def small_log(days=16, trips=160, seed=0):
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("2024-03-04") + pd.to_timedelta(
        np.sort(rng.integers(days * 1440, size=trips)), "min"
    )
    origin, destination = rng.integers(4, size=(2, trips))
    minutes = 10 + 12 * np.abs(origin - destination) + rng.integers(8, size=trips)
    return pd.DataFrame(
        {
            "origin": np.take(PLACES, origin),
            "destination": np.take(PLACES, destination),
            "start_time": start,
            "end_time": start + pd.to_timedelta(minutes, "min"),
            "fare": np.round(40.25 * minutes + rng.integers(100, size=trips) / 100, 2),
        }
    )


def steady_log(first, last, every="15min", minutes=12):
    """A trip 7 minutes into each stretch of ``every``, from ``first`` to ``last``, round four places."""
    start = pd.date_range(first, last, freq=every, inclusive="left") + pd.Timedelta("7min")
    turn = np.arange(len(start))
    places = np.array(["Alder", "Birch", "Cedar", "Dock"])
    return pd.DataFrame(
        {
            "origin": places[turn % 4],
            "destination": places[(turn + 1) % 4],
            "start_time": start,
            "end_time": start + pd.Timedelta(minutes=minutes),
        }
    )


def loads_by_period(result):
    return result.scenario.mean_demand.sum(axis=(1, 2, 3))


def trips(*rows, columns=("origin", "destination", "start", "duration_minutes", "fare")):
    return pd.DataFrame(rows, columns=columns[: len(rows[0])])


def respelled(log, spell, every=1):
    """The times as text: every ``every``-th by ``spell``, a format or a function, and the rest in ISO."""
    write = spell if callable(spell) else lambda moment: moment.strftime(spell)
    log = log.copy()
    for name in ("start_time", "end_time"):
        log[name] = [write(t) if k % every == 0 else t.strftime(ISO) for k, t in enumerate(log[name])]
    return log


def unix(moment):
    return int(moment.replace(tzinfo=dt.UTC).timestamp())


def excel_days(moment):
    return round((moment - dt.datetime(1899, 12, 30)).total_seconds() / 86400, 6)


def reading_warnings(result):
    """The warnings other than the check's, which rightly finds a clockwork log unlike random demand."""
    return [text for text in result.warnings if not result.check or text not in result.check.warnings]
