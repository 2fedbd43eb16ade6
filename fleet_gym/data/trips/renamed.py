"""One set of places for several files, although their ids or names change from file to file."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..tables.labels import key_of
from ..tables.notes import Notes
from .log import Log
from .placeholders import is_placeholder


class Naming(NamedTuple):
    """What one file, or a table of stations, calls its places."""

    source: str
    labels: list[list[str | None]]  # for each way to name them, such as id and name, a label for each place
    time: float  # when these labels were in use
    trips: Floats  # by place


def naming_of(source: str, log: Log) -> Naming:
    """The labels of a file's places: those that were chosen, then those in its other columns for places."""
    labels: list[list[str | None]] = [list(log.places)]
    for names, columns in log.aliases:
        if len(columns) == len(log.ends) == 2:
            pairs = pd.DataFrame({"place": np.concatenate(log.ends), "alias": np.concatenate(columns)})
            counted = pairs[(pairs >= 0).all(axis=1)].value_counts().sort_index(kind="stable")
            commonest = dict(counted.sort_values(kind="stable").index.tolist())
            labels.append([names[commonest[k]] if k in commonest else None for k in range(len(log.places))])
    trips = np.zeros(len(log.places))
    for end in log.ends:
        trips += np.bincount(end[end >= 0], minlength=len(trips))
    return Naming(source, labels, float(np.nanmedian(log.start)), trips)


def common_names(namings: Sequence[Naming], notes: Notes) -> list[list[str]]:
    """For each naming, the name that each of its places has in the whole log.

    Files with both ids and names come first, since they link the others. A label means what it meant in
    the file nearest in time, so ids may be given out anew. If they were, places go by their names.
    """
    found: dict[int, list[str]] = {}
    meanings: dict[int, dict[str, str]] = {}
    renumbered = False
    order = sorted(range(len(namings)), key=lambda k: (len(namings[k].labels) < 2, namings[k].time))
    for k in order:
        naming, known = namings[k], dict[str, str]()
        for other in sorted(meanings, key=lambda other: -abs(namings[other].time - naming.time)):
            known |= meanings[other]
        keys = [_distinct_keys(labels) for labels in naming.labels]
        keys[0] = [key_of(label) for label in naming.labels[0]]
        matches, other_ids = _matches(naming, keys, known)
        if other_ids:
            notes.assume(f"{naming.source} gives its places other ids, so they were matched by name.")
        renumbered |= other_ids
        if known and naming.trips.any():
            _check_shared(naming, matches, [namings[other] for other in meanings], notes)
        taken = {key_of(name) for names in found.values() for name in names}
        found[k] = [match or _new_name(naming, place, taken) for place, match in enumerate(matches)]
        meanings[k] = {
            key: name for column in reversed(keys) for key, name in zip(column, found[k], strict=True) if key
        }
    worded = _names_in_words([(namings[k], found[k]) for k in order]) if renumbered else {}
    return [[worded.get(name, name) for name in found[k]] for k in range(len(namings))]


def _names_in_words(named: list[tuple[Naming, list[str]]]) -> dict[str, str]:
    """For each place of the whole log, its latest label that is no id, if no other place has that too."""
    words = {
        name: label
        for naming, names in named
        for labels in naming.labels
        if not _are_ids(labels)
        for name, label in zip(names, labels, strict=True)
        if label
    }
    distinct = _distinct_keys(list(words.values()))
    return {name: label for (name, label), key in zip(words.items(), distinct, strict=True) if key}


def _distinct_keys(labels: list[str | None]) -> list[str | None]:
    """Each label's key, or None where it does not single out one place."""
    keys = [None if label is None or is_placeholder(label) else key_of(label) for label in labels]
    uses = Counter(keys)
    return [key if uses[key] == 1 else None for key in keys]


def _are_ids(labels: list[str | None]) -> bool:
    filled = [label for label in labels if label]
    return 2 * sum(bool(re.fullmatch(r"[A-Za-z]{0,3}[\d._-]+", label)) for label in filled) > len(filled)


def _matches(
    naming: Naming, keys: list[list[str | None]], known: dict[str, str]
) -> tuple[list[str | None], bool]:
    """The known place that each is, or None, and whether the names show that the ids have changed.

    Unless they have, the id decides first, so that a place may be renamed.
    """
    by_id, by_name = (
        [
            [known.get(key or "") for key in column]
            for column, labels in zip(keys, naming.labels, strict=True)
            if _are_ids(labels) == wanted
        ]
        for wanted in (True, False)
    )
    pairs = zip(by_id[0], by_name[0], strict=True) if by_id and by_name else ()
    agree = [first == second for first, second in pairs if second]
    other_ids = 2 * sum(agree) < len(agree)
    matches: list[str | None] = [None] * len(keys[0])
    for column in by_name if other_ids else (*by_id, *by_name):
        claimed = set(matches)
        matches = [
            match or (None if other in claimed else other)
            for match, other in zip(matches, column, strict=True)
        ]
    return matches, other_ids


def _new_name(naming: Naming, place: int, taken: set[str]) -> str:
    """A name for a place that no earlier file has. Its id may once have been another's."""
    labels = [label for column in naming.labels if (label := column[place])]
    return next((label for label in labels if key_of(label) not in taken), f"{labels[0]} ({naming.source})")


def _check_shared(naming: Naming, matches: list[str | None], earlier: list[Naming], notes: Notes) -> None:
    """Refuse ids beside names that nothing links, and warn of a file whose places are mostly new."""
    share = naming.trips[[match is not None for match in matches]].sum() / naming.trips.sum()
    if share >= 0.5:
        return
    kinds = {_are_ids(labels) for other in earlier for labels in other.labels}
    new = naming.labels[0][matches.index(None)]
    cure = "give a table with both in --stations"
    if not kinds & {_are_ids(labels) for labels in naming.labels}:
        raise InputError(
            f"{naming.source} has places such as {new!r}, and {earlier[0].source} such as "
            f"{earlier[0].labels[0][0]!r}. No file links the ids to the names: {cure}"
        )
    notes.warn(
        f"{1 - share:.0%} of the trips' ends in {naming.source} are at places that the files before it lack, "
        f"such as {new!r}. If they were renamed, each counts twice: {cure}."
    )
