"""From a file or a DataFrame to a Sheet: its columns, the rows that count, and its constants."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..tables.labels import joined_labels
from ..tables.notes import Notes
from ..tables.sources import Source, open_table
from .choice import Choice, header_score
from .columns import LANES, SITES, Layout
from .headings import matching_headings
from .matrix import FROM_COLUMNS, FROM_ROWS, read_matrix
from .options import LaneOptions
from .places import name_key
from .sheet import CODE_FENCE, Sheet, cell_texts, number_reader, text_mask


def open_lanes(table: Any, options: LaneOptions, notes: Notes) -> tuple[Sheet, Choice]:
    """Open the lanes, which may be listed row by row or be an origin-destination matrix."""
    source = None if options.matrix else _open(table, LANES, options.sheet, options, notes)
    name_row = None
    if source is None or not _may_list_lanes(source, options):
        matrix = read_matrix(table, options, notes)
        if matrix is not None:
            source, name_row = _open(matrix.lanes, LANES, None, options, notes), matrix.name_cell
    assert source is not None  # with --matrix, read_matrix returns one or raises
    choice = Choice(source, LANES, options.columns)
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
    sheet = _read_sheet(choice, conditions, name_row, options, notes)
    if name_row is not None:
        sheet.headings.update(dict.fromkeys(sheet.headings, ""))
    _drop_footnotes(sheet, notes)
    return sheet, choice


def open_sites(table: Any, options: LaneOptions, notes: Notes) -> tuple[Sheet, Choice]:
    """Open the sites."""
    choice = Choice(_open(table, SITES, options.sites_sheet, options, notes), SITES, options.columns)
    choice.require("location")
    return _read_sheet(choice, (), None, options, notes), choice


def _open(table: Any, layout: Layout, sheet: str | None, options: LaneOptions, notes: Notes) -> Source:
    score = functools.partial(header_score, layout=layout, flags=options.columns)
    try:
        return open_table(table, score, sheet, options.encoding, notes)
    except InputError as error:
        if layout is not SITES or "--sheet" not in str(error):
            raise
        raise InputError(str(error).replace("--sheet", "--sites-sheet")) from error


def _may_list_lanes(source: Source, options: LaneOptions) -> bool:
    """Say whether a flag names an end of the lanes, or headings name both."""
    ends = ("origin", "destination")
    return any(end in options.columns for end in ends) or all(
        matching_headings(LANES.columns[end], source.names) for end in ends
    )


def _read_sheet(
    choice: Choice,
    conditions: Sequence[str],
    name_row: Callable[[int], str] | None,
    options: LaneOptions,
    notes: Notes,
) -> Sheet:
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
    sheet = Sheet(layout, cells, headings, reader, name_row, notes)
    sheet.refuse(overlong, "it has more cells than the header")
    sheet.keep(~np.any([sheet.texts(role) == CODE_FENCE for role in cells], axis=0))
    ignored = {k for role in choice.ignored for k in matching_headings(layout.columns[role], source.names)}
    if unused := [k for k in choice.free if k not in used | ignored]:
        notes.warn(f"These columns of the {layout.name} table were not used: {choice.listing(unused)}.")
    _take_constants(sheet, choice, notes)
    for text, (k, test) in zip(conditions, tests, strict=True):
        wanted = text_mask(cell_texts(frame[k].iloc[sheet.cells.index]), test)
        if not wanted.any():
            raise InputError(f"--where {text} leaves no row of the {layout.name} table")
        notes.assume(f"{wanted.sum():,} of {sheet.size:,} rows were kept (--where {text}).")
        sheet.keep(wanted)
    return sheet


def _condition(text: str, choice: Choice) -> tuple[int, Callable[[str], bool]]:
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


def _take_constants(sheet: Sheet, choice: Choice, notes: Notes) -> None:
    """Move the row for the whole table, and the values that flags give, into ``sheet.constants``."""
    layout, values = sheet.layout, {}
    marked = text_mask(sheet.texts(layout.keys[0]), lambda text: name_key(text) == layout.every)
    for key in layout.keys[1:]:
        marked &= sheet.texts(key) == ""
    sheet.refuse(marked & (marked.cumsum() > 1), f"it is a second row for {layout.every}")
    for role in sheet.cells.columns.drop(layout.keys[0]) if marked.any() else ():
        filled = marked & (sheet.texts(role) != "")
        if filled.any():
            sheet.refuse(filled & (not layout.columns[role].constant), f"its {role} cannot be a constant")
            values[role] = sheet.cells[role].iloc[int(filled.argmax())]
    sheet.keep(~marked)
    if not sheet.size:
        raise InputError(f"the {layout.name} table has no rows but that for {layout.every}")
    if values := values | choice.constants:
        cells = pd.DataFrame({role: pd.Series([value], dtype=object) for role, value in values.items()})
        where = f"a constant for {layout.every.strip('()')}"
        sheet.constants = Sheet(layout, cells, sheet.headings, sheet.reader, lambda _: where, notes)


def _drop_footnotes(sheet: Sheet, notes: Notes) -> None:
    """Drop the rows at the end that hold one cell of several words, as published tables often have."""
    texts = np.stack([sheet.texts(role) for role in sheet.cells], axis=1)
    count = 0
    while count < sheet.size - 1 and len(filled := list(filter(None, texts[-1 - count]))) == 1:
        if not re.search(r"[\s:]", filled[0]) or (texts[: -1 - count] == filled[0]).any():
            break  # a place's name, on a row that was cut short
        count += 1
    if count:
        first = "".join(texts[-count])
        notes.assume(
            f"The last {count:,} of the lanes' rows are taken for footnotes, from {first[:60]!r} on."
        )
        sheet.keep(np.arange(sheet.size - count))
