"""Turning an origin-destination matrix into a table with one row for each lane."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..common.column_names import Heading
from ..tables.formats import open_table
from ..tables.notes import Notes
from .heading_matching import plain_heading
from .import_options import LaneOptions
from .place_names import is_total, name_key
from .role_table import DASHES, cell_texts, number_reader, text_mask

FROM_ROWS, FROM_COLUMNS = "from-rows", "from-columns"
_ARRIVALS = re.compile(r"\b(exits?|arrivals|attractions|alightings|inbound)\b")
_LETTER = re.compile(r"[^\W\d_]")


class Matrix(NamedTuple):
    """A matrix as rows: ``lanes`` is a DataFrame of origin, destination and loads, one row for each cell."""

    lanes: Any

    def name_cell(self, k: int) -> str:
        """Describe the matrix cell that row ``k`` came from, for a message."""
        return f"the matrix's cell from {self.lanes['origin'][k]!r} to {self.lanes['destination'][k]!r}"


def read_matrix(table: Any, options: LaneOptions, notes: Notes) -> Matrix | None:
    """Read a table whose first column and header name places, and whose other cells count loads.

    Without ``--matrix``, return None unless the table looks like such a matrix.
    """
    if options.matrix not in (None, FROM_ROWS, FROM_COLUMNS):
        raise InputError(f"--matrix must be {FROM_ROWS} or {FROM_COLUMNS}, not {options.matrix!r}")
    source = open_table(_with_index(table), _header_score, options.sheet, options.encoding, notes)
    frame, overlong = source.filled_rows(list(range(len(source.names))))
    texts = np.stack([cell_texts(frame[k]) for k in frame], axis=1)
    filled = [k for k, heading in enumerate(source.names) if heading or (texts[:, k] != "").any()]
    if len(filled) < 2 or not len(frame):
        if options.matrix:
            raise InputError("a matrix needs places in its first column and its header, and counts")
        return None
    headings = cell_texts(pd.Series(source.names))
    labels, counted, remarks = _classify_columns(texts, headings, filled)
    corner, rows, columns = headings[labels], list(texts[:, labels]), list(headings[counted])
    if not options.matrix and not (counted and _looks_like_matrix(corner, rows, columns)):
        return None
    if remarks:
        notes.warn(f"These columns of the matrix hold text, and were not used: {source.listing(remarks)}.")
    for k in np.flatnonzero(overlong)[:1]:
        raise InputError(f"the matrix's row {rows[k]!r} has more cells than the header")

    body, cells = texts[:, counted], pd.Series(frame[counted].to_numpy(object).ravel(), dtype=object)
    reader = number_reader(source, frame, options.decimal, notes)
    counts = reader.read(cells, "the matrix", strict=False).reshape(body.shape)
    _refuse_words(counts, body, rows, columns)
    rows = rows[: _rows_before_footnotes(body, rows, columns, notes)]
    counts = counts[: len(rows)]
    is_total_row = _find_totals(counts, rows, columns, "row", notes)
    rows, counts = list(compress(rows, ~is_total_row)), counts[~is_total_row]
    is_total_column = _find_totals(counts.T, columns, rows, "column", notes)
    row_sums = list(compress(columns, is_total_column))
    columns, counts = list(compress(columns, ~is_total_column)), counts[:, ~is_total_column]
    _check_names(rows, columns, notes)
    if not _rows_are_origins(corner, row_sums, options, notes):
        rows, columns, counts = columns, rows, counts.T
    ends = {"origin": np.repeat(rows, len(columns)), "destination": np.tile(columns, len(rows))}
    return Matrix(
        pd.DataFrame({**{end: names.astype(object) for end, names in ends.items()}, "loads": counts.ravel()})
    )


def _with_index(table: Any) -> Any:
    """Make a DataFrame's index its first column, if the index holds the places and has no name."""
    if not isinstance(table, pd.DataFrame) or table.index.names != [None] or table.empty:
        return table
    first = table.columns[0]
    if table.index.dtype.kind not in "iu" or str(first).isdecimal():
        return table.rename_axis("")
    return table


def _header_score(cells: Sequence[str]) -> int:
    """Score how much a row looks like the header of a matrix: a corner cell, then distinct place names.

    Names with letters score highest. Numbers may be place ids too, and score more if they increase, or if the
    corner is blank or says something like "from".
    """
    corner, *names = cells or [""]
    while names and not (names[0] and names[-1]):
        names = names[1:] if not names[0] else names[:-1]
    is_split_wrongly = any(re.search("[;|]", cell) for cell in cells)
    if not names or len(set(names)) < len(names) or {"", *DASHES} & set(names) or is_split_wrongly:
        return 0
    if 2 * sum(bool(_LETTER.search(name)) for name in names) > len(names):
        return 8 + len(names)
    if is_total(corner):
        return 0
    ids = [(len(name), name) for name in names if name.isdecimal()]
    rising = len(ids) > 1 and ids == sorted(ids)
    return 2 + 3 * rising + (2 if not corner or Heading.of(corner).side else bool(_LETTER.search(corner)))


def _classify_columns(
    texts: np.ndarray, headings: np.ndarray, filled: list[int]
) -> tuple[int, list[int], list[int]]:
    """Return the column that holds the row labels, the columns of counts, and the columns of other text.

    The labels are in the text column that shares the most names with the header, else in the first column.
    """
    places = {name_key(heading) for heading in headings} - {""}
    distinct = {k: set(texts[:, k]) - {"", *DASHES} for k in filled}
    wordy = [k for k in filled if 2 * sum(text[0].isalpha() for text in distinct[k]) > len(distinct[k])]
    labels = max([filled[0], *wordy], key=lambda k: len(places & set(map(name_key, distinct[k]))))
    row_places = set(map(name_key, distinct[labels]))
    remarks = [k for k in wordy if k != labels and name_key(headings[k]) not in row_places]
    return labels, [k for k in filled if k != labels and k not in remarks], remarks


def _looks_like_matrix(corner: str, rows: Sequence[str], columns: Sequence[str]) -> bool:
    """Return whether the corner reads like "from/to", or rows and columns name many of the same places."""
    sides = {Heading.of(word).side for word in plain_heading(corner).split()}
    row_keys, column_keys = ({name_key(name) for name in names if name} for names in (rows, columns))
    shared = len(row_keys & column_keys)
    return sides >= {"origin", "destination"} or (
        not corner.isdecimal() and shared > 0 and 2 * shared >= min(len(row_keys), len(column_keys))
    )


def _refuse_words(counts: Floats, body: np.ndarray, rows: Sequence[str], columns: Sequence[str]) -> None:
    """Refuse a cell that is not a count, a blank or a dash. An "x" is allowed from a place to itself."""
    is_nothing = text_mask(body.ravel(), ("", *DASHES).__contains__).reshape(body.shape)
    for i, j in np.argwhere(np.isnan(counts) & ~is_nothing):
        if body[i, j].lower() not in ("x", "×") or name_key(rows[i]) != name_key(columns[j]):
            raise InputError(
                f"the matrix's cell in row {rows[i]!r} and column {columns[j]!r}, "
                f"{body[i, j]!r}, is not a number"
            )


def _rows_before_footnotes(
    body: np.ndarray, rows: Sequence[str], columns: Sequence[str], notes: Notes
) -> int:
    """Return the number of rows before the footnotes: last rows without counts that name no known place."""
    keys, end = {name_key(name) for name in columns}, len(rows)
    while end > 1 and not (body[end - 1] != "").any() and name_key(rows[end - 1]) not in keys:
        end -= 1
    if end < len(rows):
        notes.assume(f"The matrix's rows from {rows[end][:60]!r} on hold no counts, and were left out.")
    return end


def _find_totals(
    counts: Floats, names: Sequence[str], across: Sequence[str], axis: str, notes: Notes
) -> np.ndarray:
    """Return a mask of the rows of ``counts`` that are totals. ``axis`` is "row" or "column", for messages.

    Rows that are named as totals are totals. If there are none, the last row, or else the first, is one if it
    is about the sum of the others and is not a place ``across`` the other axis. Each is told to ``notes``.
    """
    values = np.nan_to_num(counts)
    totals = np.array([is_total(name) for name in names], bool)
    places_across = {name_key(name) for name in across} - {"", "all"}

    def adds_up(k: int) -> bool:
        others = values[~totals & (np.arange(len(names)) != k)]
        # Cells may have been rounded after they were added.
        slack = np.minimum(0.5 * (len(others) + 1), 0.02 * np.abs(values[k])) + 1e-9
        return bool((np.abs(others.sum(axis=0) - values[k]) <= slack)[~np.isnan(counts[k])].all())

    for k in (len(names) - 1, 0):
        if (
            not totals.any()
            and len(names) > 2
            and name_key(names[k]) not in places_across
            and values[k].any()
        ):
            totals[k] = adds_up(k)
    for line in np.flatnonzero(totals).tolist():
        tell = notes.assume if is_total(names[line]) else notes.warn
        tell(f"The matrix's {axis} {names[line]!r} is taken for totals, and was left out.")
        if totals.sum() == 1 and not adds_up(line):
            notes.warn(f"The matrix's {axis} {names[line]!r} is not the sum of the others: are some missing?")
    return totals


def _check_names(rows: Sequence[str], columns: Sequence[str], notes: Notes) -> None:
    """Refuse blank or repeated place names. Warn of names on only one axis, which may not be places."""
    for axis, names, across in (("row", rows, columns), ("column", columns, rows)):
        if not names or "" in names:
            raise InputError(f"the matrix has a {axis} of counts that names no place, or has only totals")
        keys, keys_across = pd.Series([name_key(name) for name in names]), set(map(name_key, across))
        for k in np.flatnonzero(keys.duplicated())[:1]:
            raise InputError(f"the matrix has two {axis}s for {names[k]!r}")
        if alone := [name for name, key in zip(names, keys, strict=True) if key not in keys_across]:
            listing = ", ".join(map(repr, alone[:8])) + f" and {len(alone) - 8:,} more" * (len(alone) > 8)
            notes.warn(f"These have only a {axis} in the matrix, and are taken for places: {listing}.")


def _rows_are_origins(corner: str, row_sums: Sequence[str], options: LaneOptions, notes: Notes) -> bool:
    """Return whether loads go from the rows to the columns. Raise if the labels suggest the reverse."""
    if options.matrix:
        return options.matrix == FROM_ROWS
    side = Heading.of(corner).side
    for hint in (corner, *row_sums):
        if Heading.of(hint).side == "destination" or (side != "origin" and _ARRIVALS.search(hint.lower())):
            raise InputError(
                f"{hint!r} suggests that the matrix's rows are destinations: "
                f"say --matrix {FROM_COLUMNS} if they are, or --matrix {FROM_ROWS} if they are origins"
            )
    tell = notes.assume if side == "origin" else notes.warn
    tell(f"Loads go from the matrix's rows to its columns. For the reverse, say --matrix {FROM_COLUMNS}.")
    return True
