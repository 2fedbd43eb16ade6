"""Reading a log from one file or several, such as twelve months. Each file may have a different header."""

import dataclasses
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.limits import MAX_LOG_ROWS, check_limit
from ..tables.formats import OpenTable, open_table
from ..tables.notes import Notes
from ..tables.timestamps import DateOrderError
from .column_choice import FLAGGED, columns_named_by_flag, header_score
from .import_options import TripOptions
from .join_files import join_logs
from .log import Log, NoRowsError, read_table


def as_tables(log: Any) -> list[Any]:
    """Return the log as a list of paths or DataFrames."""
    tables = list(log) if isinstance(log, list | tuple) else [log]
    if not tables:
        raise InputError("the log must have at least one file")
    return tables


def default_name(tables: Sequence[Any]) -> str:
    """Return a default name for the scenario: the file's name, or the common start of several names."""
    stems = [Path(table).name.split(".")[0] for table in tables if isinstance(table, str | Path)]
    if len(tables) == 1 and stems:
        return stems[0]
    return os.path.commonprefix(stems).rstrip("0123456789-_ ") or "trips"


def read_files(tables: Sequence[Any], options: TripOptions, notes: Notes) -> Log:
    """Read the tables as one log. Errors and notes name the files that they are about."""
    score = partial(header_score, options=options)
    if len(tables) == 1:
        source = open_table(tables[0], score, options.sheet, options.encoding, notes)
        return read_table(source, options, notes)
    logs: dict[str, Log] = {}
    file_notes: dict[str, Notes] = {}
    ambiguous_dates: dict[str, tuple[OpenTable, TripOptions, DateOrderError]] = {}
    unmatched_flags = {role for role in FLAGGED if getattr(options, role) is not None}
    for name, table in zip(_file_names(tables), tables, strict=True):
        file_notes[name] = Notes()
        try:
            source = open_table(
                table, score, options.sheet, options.encoding, file_notes[name], prefer_utf8=True
            )
            file_options = _options_for(source, options, file_notes[name])
            unmatched_flags -= {role for role in FLAGGED if getattr(file_options, role) is not None}
            logs[name] = read_table(source, file_options, file_notes[name], one_of_several=True)
        except DateOrderError as error:
            ambiguous_dates[name] = source, file_options, error
        except NoRowsError:
            file_notes[name].warn("There are no rows below the header.")
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        check_limit("the log's number of rows", sum(len(log.start) for log in logs.values()), MAX_LOG_ROWS)
    for role in sorted(unmatched_flags):
        raise InputError(f"--{role}: none of the files has a column {getattr(options, role)!r}")
    for name, (source, file_options, doubt) in ambiguous_dates.items():
        if (
            log := _read_with_inferred_date_order(source, file_options, list(logs.values()), file_notes[name])
        ) is None:
            raise InputError(f"{name}: {doubt}")
        logs[name] = log
    if not logs:
        raise InputError("none of the files has rows below its header")
    _merge_notes(file_notes, notes)
    return join_logs(logs, options, notes)


def _file_names(tables: Sequence[Any]) -> list[str]:
    """Return a name for each table in messages: its file name, or its path if two have the same name."""
    paths = {k: Path(table) for k, table in enumerate(tables) if isinstance(table, str | os.PathLike)}
    resolved = [path.expanduser().resolve() for path in paths.values()]
    if twice := [path for path in resolved if resolved.count(path) > 1]:
        raise InputError(f"{twice[0]} is given twice")
    distinct = len({path.name for path in paths.values()}) == len(paths)
    names = {k: path.name if distinct else str(path) for k, path in paths.items()}
    return [names.get(k, f"table {k + 1}") for k in range(len(tables))]


def _options_for(source: OpenTable, options: TripOptions, notes: Notes) -> TripOptions:
    """Return the options for one file, without the flags that name a column it does not have."""
    lacking: dict[str, Any] = {}
    for role in FLAGGED:
        if (flag := getattr(options, role)) is not None and columns_named_by_flag(source, role, flag) is None:
            notes.assume(f"There is no column {flag!r}, so --{role} does not apply.")
            lacking[role] = None
    return dataclasses.replace(options, **lacking)


def _read_with_inferred_date_order(
    source: OpenTable, options: TripOptions, others: list[Log], notes: Notes
) -> Log | None:
    """Read a file whose dates, such as 03/04, are ambiguous, using the other files to decide.

    The order taken is the one in which its dates do not overlap theirs. If both or neither do, return None.
    """
    fitting = []
    for day_first in (True, False):
        trial = Notes()
        log = read_table(
            source, dataclasses.replace(options, day_first=day_first), trial, one_of_several=True
        )
        first, last = np.nanquantile(log.start, [0.01, 0.99])
        spans = (np.nanquantile(other.start, [0.05, 0.95]) for other in others)
        if all(last < begins or ends < first for begins, ends in spans):
            fitting.append((day_first, log, trial))
    if len(fitting) != 1:
        return None
    [(day_first, log, trial)] = fitting
    notes.assume(
        f"Dates put the {'day' if day_first else 'month'} first, since they would otherwise fall among "
        "those of another file (--day-first, --month-first)."
    )
    notes.extend(trial)
    return log


def _merge_notes(file_notes: dict[str, Notes], notes: Notes) -> None:
    """Copy the files' notes into ``notes``, each once. One that not all files share names its file."""
    for text in dict.fromkeys(text for found in file_notes.values() for text in found.assumptions):
        names = [name for name, found in file_notes.items() if text in found.assumptions]
        files = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
        tell = notes.warn if text in file_notes[names[0]].warnings else notes.assume
        tell(text if len(names) == len(file_notes) else f"{files}: {text}")
