"""Matching places across the files of a log, whose ids or names may change from file to file."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..common.placeholder_names import is_placeholder
from ..tables.labels import label_key
from ..tables.notes import Notes
from .log import Log


class PlaceLabels(NamedTuple):
    """The ids and names by which one file, or the table of stations, refers to its places."""

    source: str
    labels: list[list[str | None]]  # for each way to name them, such as id and name, a label for each place
    time: float  # when these labels were in use
    trips: Floats  # by place


def place_labels(source: str, log: Log) -> PlaceLabels:
    """Collect the labels of a file's places: from the chosen columns first, then from its other columns."""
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
    return PlaceLabels(source, labels, float(np.nanmedian(log.start)), trips)


def common_names(all_labels: Sequence[PlaceLabels], notes: Notes) -> list[list[str]]:
    """Return, for each file, the name that each of its places gets in the joined log.

    Files that have both ids and names are matched first, since they link the others. A label is looked up in
    the file nearest in time, because a publisher may reuse an id for another place. If the ids did change,
    the joined log uses the places' names and not their ids.
    """
    found: dict[int, list[str]] = {}
    meanings: dict[int, dict[str, str]] = {}
    renumbered = False
    order = sorted(range(len(all_labels)), key=lambda k: (len(all_labels[k].labels) < 2, all_labels[k].time))
    for k in order:
        file_labels, known = all_labels[k], dict[str, str]()
        for other in sorted(meanings, key=lambda other: -abs(all_labels[other].time - file_labels.time)):
            known |= meanings[other]
        keys = [_distinct_keys(labels) for labels in file_labels.labels]
        keys[0] = [label_key(label) for label in file_labels.labels[0]]
        matches, other_ids = _matches(file_labels, keys, known)
        if other_ids:
            notes.assume(f"{file_labels.source} gives its places other ids, so they were matched by name.")
        renumbered |= other_ids
        if known and file_labels.trips.any():
            _check_shared(file_labels, matches, [all_labels[other] for other in meanings], notes)
        taken = {label_key(name) for names in found.values() for name in names}
        found[k] = [match or _new_name(file_labels, place, taken) for place, match in enumerate(matches)]
        meanings[k] = {
            key: name for column in reversed(keys) for key, name in zip(column, found[k], strict=True) if key
        }
    worded = _names_in_words([(all_labels[k], found[k]) for k in order]) if renumbered else {}
    return [[worded.get(name, name) for name in found[k]] for k in range(len(all_labels))]


def _names_in_words(named: list[tuple[PlaceLabels, list[str]]]) -> dict[str, str]:
    """Map each place of the joined log to its latest label that is not an id, where that label is unique."""
    words = {
        name: label
        for file_labels, names in named
        for labels in file_labels.labels
        if not _are_ids(labels)
        for name, label in zip(names, labels, strict=True)
        if label
    }
    distinct = _distinct_keys(list(words.values()))
    return {name: label for (name, label), key in zip(words.items(), distinct, strict=True) if key}


def _distinct_keys(labels: list[str | None]) -> list[str | None]:
    """Return each label's key, or None for a label that is blank, a placeholder, or shared by two places."""
    keys = [None if label is None or is_placeholder(label) else label_key(label) for label in labels]
    uses = Counter(keys)
    return [key if uses[key] == 1 else None for key in keys]


def _are_ids(labels: list[str | None]) -> bool:
    """Return whether most labels look like ids, such as 42 or A17, and not like names."""
    filled = [label for label in labels if label]
    return 2 * sum(bool(re.fullmatch(r"[A-Za-z]{0,3}[\d._-]+", label)) for label in filled) > len(filled)


def _matches(
    file_labels: PlaceLabels, keys: list[list[str | None]], known: dict[str, str]
) -> tuple[list[str | None], bool]:
    """Return the ``known`` place that each place matches, or None, and whether the ids have changed.

    The ids have changed if they mostly disagree with the names, and then only names are matched. Otherwise
    ids are tried first, so that a renamed place is still recognised.
    """
    by_id, by_name = (
        [
            [known.get(key or "") for key in column]
            for column, labels in zip(keys, file_labels.labels, strict=True)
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


def _new_name(file_labels: PlaceLabels, place: int, taken: set[str]) -> str:
    """Return a name for a place that no earlier file has, avoiding labels that other places have taken."""
    labels = [label for column in file_labels.labels if (label := column[place])]
    return next(
        (label for label in labels if label_key(label) not in taken), f"{labels[0]} ({file_labels.source})"
    )


def _check_shared(
    file_labels: PlaceLabels, matches: list[str | None], earlier: list[PlaceLabels], notes: Notes
) -> None:
    """Warn if most of a file's trips are at unmatched places. Raise if one file has ids and another names."""
    share = file_labels.trips[[match is not None for match in matches]].sum() / file_labels.trips.sum()
    if share >= 0.5:
        return
    kinds = {_are_ids(labels) for other in earlier for labels in other.labels}
    new = file_labels.labels[0][matches.index(None)]
    remedy = "give a table with both in --stations"
    if not kinds & {_are_ids(labels) for labels in file_labels.labels}:
        raise InputError(
            f"{file_labels.source} has places such as {new!r}, and {earlier[0].source} such as "
            f"{earlier[0].labels[0][0]!r}. No file links the ids to the names: {remedy}"
        )
    notes.warn(
        f"{1 - share:.0%} of the trips' ends in {file_labels.source} are at places that the files "
        f"before it lack, such as {new!r}. If they were renamed, each counts twice: {remedy}."
    )
