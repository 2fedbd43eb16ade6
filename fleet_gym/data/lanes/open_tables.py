"""Opening a file or DataFrame as a ``RoleTable``: choosing its columns, its rows and its constants."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..tables.formats import OpenTable, open_table
from ..tables.labels import joined_labels
from ..tables.notes import Notes
from .column_choice import ColumnChoice, header_score
from .heading_matching import matching_headings
from .import_options import LaneOptions
from .layouts import KINDS, LANES, Layout
from .matrix import FROM_COLUMNS, FROM_ROWS, read_matrix
from .place_names import name_key
from .role_table import CODE_FENCE, RoleTable, cell_texts, number_reader, text_mask


def open_lanes(
    path_or_frame: Any, layout: Layout, options: LaneOptions, notes: Notes
) -> tuple[RoleTable, ColumnChoice]:
    """Open the lanes, which may be listed row by row or be an origin-destination matrix."""
    source = None if options.matrix else _open(path_or_frame, layout, options.sheet, options, notes)
    name_row = None
    if source is None or not _may_list_lanes(source, options):
        matrix = read_matrix(path_or_frame, options, notes)
        if matrix is not None:
            source, name_row = _open(matrix.lanes, layout, None, options, notes), matrix.name_cell
    assert source is not None  # with --matrix, read_matrix returns one or raises
    choice = ColumnChoice(source, layout, options.columns)
    only_empty_moves = "loads" in choice.ignored or (
        "empty cost" in choice.positions
        and not ("loads" in choice or "pay" in choice or choice.suggestions("loads"))
    )
    if name_row is not None and "pay" not in choice:
        raise InputError("a matrix gives only the loads: say what one of them pays, with --pay NUMBER")
    as_matrix = f"If it is an origin-destination matrix, say --matrix {FROM_ROWS} or {FROM_COLUMNS}"
    choice.require(
        "origin",
        "destination",
        *(("empty cost",) if only_empty_moves else ("loads", "pay")),
        also="" if "destination" in choice or choice.suggestions("destination") else as_matrix,
    )
    conditions = [options.where] if isinstance(options.where, str) else options.where or ()
    table = _read_rows(choice, conditions, name_row, options, notes)
    if name_row is not None:
        table.headings.update(dict.fromkeys(table.headings, ""))
    _drop_footnotes(table, notes)
    return table, choice


def open_sites(
    table: Any, layout: Layout, options: LaneOptions, notes: Notes
) -> tuple[RoleTable, ColumnChoice]:
    """Open the table of sites. Return its rows, and the choice of its columns."""
    choice = ColumnChoice(_open(table, layout, options.sites_sheet, options, notes), layout, options.columns)
    choice.require("location")
    return _read_rows(choice, (), None, options, notes), choice


def open_kinds(table: Any, options: LaneOptions, notes: Notes) -> RoleTable:
    """Open the table of kinds, and return its rows."""
    choice = ColumnChoice(_open(table, KINDS, options.kinds_sheet, options, notes), KINDS, options.columns)
    choice.require("kind")
    return _read_rows(choice, (), None, options, notes)


def _open(table: Any, layout: Layout, sheet: str | None, options: LaneOptions, notes: Notes) -> OpenTable:
    score = functools.partial(header_score, layout=layout, flags=options.columns)
    try:
        return open_table(table, score, sheet, options.encoding, notes)
    except InputError as error:
        if layout.name == "lanes" or "--sheet" not in str(error):
            raise
        raise InputError(str(error).replace("--sheet", f"--{layout.name}-sheet")) from error


def _may_list_lanes(source: OpenTable, options: LaneOptions) -> bool:
    """Return whether a flag names an end of the lanes, or headings name both."""
    ends = ("origin", "destination")
    return any(end in options.columns for end in ends) or all(
        matching_headings(LANES.columns[end], source.names) for end in ends
    )


def _read_rows(
    choice: ColumnChoice,
    conditions: Sequence[str],
    name_row: Callable[[int], str] | None,
    options: LaneOptions,
    notes: Notes,
) -> RoleTable:
    """Read the chosen columns, in the rows that meet the conditions of ``--where``."""
    source, layout = choice.source, choice.layout
    tests = [_condition(text, choice) for text in conditions]
    used = {k for positions in choice.positions.values() for k in positions} | {k for k, _ in tests}
    frame, overlong = source.filled_rows(sorted(used))
    if not len(frame):
        raise InputError(f"the {layout.name} table has no rows below its header")
    frame = frame.reset_index(drop=True)
    cells = pd.DataFrame(
        {
            role: functools.reduce(joined_labels, (frame[k] for k in positions))
            for role, positions in choice.positions.items()
        }
    )
    headings = {
        role: "+".join(source.names[k] or f"#{k + 1}" for k in positions)
        for role, positions in choice.positions.items()
    }
    reader = number_reader(source, frame, options.decimal, notes)
    name_row = name_row or (lambda k: f"row {k + 2} of the {layout.name} table")
    table = RoleTable(layout, cells, headings, reader, name_row, notes)
    table.refuse(overlong, "it has more cells than the header")
    table.keep(~np.any([table.texts(role) == CODE_FENCE for role in cells], axis=0))
    ignored = {k for role in choice.ignored for k in matching_headings(layout.columns[role], source.names)}
    if unused := [k for k in choice.free if k not in used | ignored]:
        notes.warn(f"These columns of the {layout.name} table were not used: {choice.listing(unused)}.")
    _take_constants(table, choice, notes)
    for text, (k, test) in zip(conditions, tests, strict=True):
        wanted = text_mask(cell_texts(frame[k].iloc[table.cells.index]), test)
        if not wanted.any():
            raise InputError(f"--where {text} leaves no row of the {layout.name} table")
        notes.assume(f"{wanted.sum():,} of {table.size:,} rows were kept (--where {text}).")
        table.keep(wanted)
    return table


def _condition(text: str, choice: ColumnChoice) -> tuple[int, Callable[[str], bool]]:
    """Return the column that ``COLUMN=A,B`` or ``COLUMN!=A,B`` is about, and the test of its cells."""
    parts = re.fullmatch(r"(.+?)(!?=)(.*)", str(text), re.DOTALL)
    position = choice.find(parts[1], "--where") if parts else None
    if parts is None or position is None:
        raise InputError(
            f"--where must be COLUMN=VALUE or COLUMN!=VALUE, not {text!r}. "
            f"The columns are {choice.source.listing()}"
        )
    keys = {name_key(value.strip()) for value in (parts[3], *parts[3].split(","))}
    if re.fullmatch(r"[\d,\s]+", parts[3]):  # 101,102 is two values, and not a number with a thousands mark
        keys = {name_key(value.strip()) for value in parts[3].split(",")}
    wanted = parts[2] == "="
    return position, lambda cell: (name_key(cell) in keys) == wanted


def _take_constants(table: RoleTable, choice: ColumnChoice, notes: Notes) -> None:
    """Move the "(every lane)" or "(every site)" row, and the flags' constants, into ``table.constants``."""
    layout, values = table.layout, {}
    marked = text_mask(table.texts(layout.keys[0]), lambda text: name_key(text) == layout.every)
    for key in layout.keys[1:]:
        marked &= table.texts(key) == ""
    table.refuse(marked & (marked.cumsum() > 1), f"it is a second row for {layout.every}")
    for role in table.cells.columns.drop(layout.keys[0]) if marked.any() else ():
        filled = marked & (table.texts(role) != "")
        if filled.any():
            table.refuse(filled & (not layout.columns[role].constant), f"its {role} cannot be a constant")
            values[role] = table.cells[role].iloc[int(filled.argmax())]
    table.keep(~marked)
    if not table.size:
        raise InputError(f"the {layout.name} table has no rows but that for {layout.every}")
    if values := values | choice.constants:
        cells = pd.DataFrame({role: pd.Series([value], dtype=object) for role, value in values.items()})
        where = f"a constant for {layout.every.strip('()')}"
        table.constants = RoleTable(layout, cells, table.headings, table.reader, lambda _: where, notes)


def _drop_footnotes(table: RoleTable, notes: Notes) -> None:
    """Drop the rows at the end that hold one cell of several words, as published tables often have."""
    texts = np.stack([table.texts(role) for role in table.cells], axis=1)
    count = 0
    while count < table.size - 1 and len(filled := list(filter(None, texts[-1 - count]))) == 1:
        if not re.search(r"[\s:]", filled[0]) or (texts[: -1 - count] == filled[0]).any():
            break  # a place's name, on a row that was cut short
        count += 1
    if count:
        first = "".join(texts[-count])
        notes.assume(
            f"The last {count:,} of the lanes' rows are taken for footnotes, from {first[:60]!r} on."
        )
        table.keep(np.arange(table.size - count))
