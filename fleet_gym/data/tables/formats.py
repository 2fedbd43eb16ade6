"""Opening a CSV, Parquet, Excel or JSON file as a table, without yet interpreting its cells."""

import contextlib
import csv
import io
import itertools
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.limits import MAX_LOG_BYTES, MAX_LOG_COLUMNS, MAX_LOG_ROWS, MAX_SLOW_LOG_BYTES, check_limit
from .cells import is_blank
from .header_row import Score, column_name, find_header
from .labels import label_key
from .notes import Notes
from .text_encoding import decode, encoding_advice, is_utf8
from .unpacking import is_workbook, unpack

_SAMPLE, _HEADER_ROWS, _SPARE_CELLS = 2000, 50, 8
_BEFORE_JSON = re.compile(r'\s*+(?:(?://|#|```).*+\n\s*+)*+(?=\[\s*[{\]]|\{\s*")')
"""Matches what may come before JSON in a file: blank lines, comment lines and a Markdown code fence."""


class OpenTable(NamedTuple):
    """A table whose header and first rows are known, and whose columns can be read on demand.

    Attributes:
        names: The column names.
        sample: A DataFrame of some rows. Its columns are labelled by position.
        read: Takes column positions. Returns those columns, and a mask of the rows that have more cells than
            the header (or False if the format cannot have such rows).
        delimiter: The separator, if the file is delimited text.
        encoding_doubt: Advice to print after the column names, if they may have been decoded wrongly.
    """

    names: list[str]
    sample: Any
    read: Callable[[list[int]], tuple[Any, Any]]
    delimiter: str = ""
    encoding_doubt: str = ""

    def listing(self, positions: Sequence[int] | None = None) -> str:
        """Return the names of these columns, or of all, as quoted text for a message."""
        names = self.names if positions is None else [self.names[k] for k in positions]
        return ", ".join(repr(name) for name in names[:40] if name) + self.encoding_doubt

    def columns_named(self, name: str) -> list[int]:
        """Return the positions of the columns with exactly this name, or else with another spelling of it."""
        wanted = column_name(name)
        exact = [k for k, heading in enumerate(self.names) if heading == wanted]
        return exact or [k for k, heading in enumerate(self.names) if label_key(heading) == label_key(wanted)]

    def find(self, name: str, flag: str) -> int | None:
        """Return the position of the column that the user named with ``flag``, or None if there is none."""
        found = self.columns_named(name)
        if len(found) > 1:
            raise InputError(f"{flag}: {len(found)} columns are called {name!r}; rename one")
        return found[0] if found else None

    def filled_rows(self, positions: list[int]) -> tuple[Any, np.ndarray]:
        """Return what ``read`` does, but without the rows in which all these columns are blank."""
        frame, overlong = self.read(positions)
        overlong, empty = np.broadcast_to(overlong, len(frame)), np.arange(len(frame))
        for k in sorted(frame, key=lambda k: frame[k].dtype.kind == "O"):
            empty = empty[is_blank(frame[k] if len(empty) == len(frame) else frame[k].iloc[empty])]
        if not len(empty):
            return frame, overlong
        return frame.iloc[np.delete(np.arange(len(frame)), empty)], np.delete(overlong, empty)


def open_table(
    table: Any, score: Score, sheet: str | None, encoding: str | None, notes: Notes, prefer_utf8: bool = False
) -> OpenTable:
    """Open a path or a DataFrame as a table. A file's contents decide its format, and not its name.

    Args:
        table: The path or DataFrame.
        score: Counts the wanted columns in a row, by which the header and a workbook's sheet are found.
        sheet: The workbook's sheet, if the user chose one.
        encoding: The text encoding, if the user gave one.
        notes: Receives the assumptions.
        prefer_utf8: Ignore ``encoding`` if the file is valid UTF-8. One flag may serve several files, which
            need not all have the same encoding.
    """
    if isinstance(table, pd.DataFrame):
        indexed = any(name is not None and name not in table.columns for name in table.index.names)
        return _from_frame(table.reset_index(allow_duplicates=True) if indexed else table)
    if not isinstance(table, str) and not hasattr(table, "__fspath__"):
        raise InputError(f"a table must be a path or a DataFrame, not {type(table).__name__}")
    data = unpack(Path(table).expanduser())
    with _as_input_errors(table):
        if data.startswith(b"PAR1"):
            source = _from_parquet(data)
        elif data.startswith(b"\xd0\xcf\x11\xe0") or is_workbook(data):
            source = _from_workbook(data, score, sheet, notes)
        else:
            text = decode(data, None if encoding and prefer_utf8 and is_utf8(data) else encoding, notes)
            if preamble := _BEFORE_JSON.match(text):
                source = _from_json(text[preamble.end() :].rstrip().removesuffix("```"))
            else:
                source = _from_text(text, score)
            header_is_ascii = all(name.isascii() for name in source.names)
            if not (encoding or header_is_ascii or b"\x00" in data[:400] or is_utf8(data)):
                doubt = f" (the text is not UTF-8, so if these look wrong, {encoding_advice(data)})"
                source = source._replace(encoding_doubt=doubt)

    def read(columns: list[int]) -> tuple[Any, Any]:
        with _as_input_errors(table):
            return source.read(columns)

    return source._replace(read=read)


@contextlib.contextmanager
def _as_input_errors(table: Any) -> Iterator[None]:
    """Turn whatever a file library raises for a damaged file, or a missing library, into ``InputError``."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    except ImportError as error:
        extra = "parquet" if "arrow" in str(error) else "excel"
        raise InputError(f"reading {table} needs Fleet Gym's extra '{extra}' ({error})") from error
    except Exception as error:
        raise InputError(f"{table} is truncated, damaged or not a table: {str(error).strip()}") from error


def _check_shape(rows: int, columns: int) -> None:
    check_limit("the table's number of rows", rows, MAX_LOG_ROWS)
    check_limit("the table's number of columns", columns, MAX_LOG_COLUMNS)


def _from_frame(frame: Any) -> OpenTable:
    _check_shape(*frame.shape)
    names, frame = (
        [column_name(name) for name in frame.columns],
        frame.set_axis(range(frame.shape[1]), axis=1),
    )
    return OpenTable(
        names, frame.iloc[:: max(1, len(frame) // _SAMPLE)], lambda columns: (frame[columns], False)
    )


def _from_parquet(data: bytes) -> OpenTable:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    names, groups = file.schema_arrow.names, map(file.metadata.row_group, range(file.num_row_groups))
    _check_shape(file.metadata.num_rows, len(names))
    check_limit(
        "the table's unpacked size in bytes", sum(g.total_byte_size for g in groups), 2 * MAX_LOG_BYTES
    )
    texts = [
        f.name for f in file.schema_arrow if pa.types.is_string(f.type) or pa.types.is_large_string(f.type)
    ]
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts)

    def read(columns: list[int]) -> tuple[Any, Any]:
        part = file.read([names[k] for k in columns])
        return part.to_pandas(ignore_metadata=True).set_axis(columns, axis=1), False

    first = next(file.iter_batches(_SAMPLE), file.schema_arrow.empty_table())
    return _from_frame(first.to_pandas(ignore_metadata=True))._replace(read=read)


def _from_workbook(data: bytes, score: Score, sheet: str | None, notes: Notes) -> OpenTable:
    """Open the chosen sheet, or else the one whose header names the most wanted columns."""
    sheets = _open_sheets(data)
    if sheet is not None and sheet not in sheets:
        raise InputError(f"--sheet {sheet!r} is not among the sheets: {', '.join(sheets)}")
    tops = {
        name: list(itertools.islice(sheets[name](), _HEADER_ROWS)) for name in ([sheet] if sheet else sheets)
    }
    found = {name: find_header(rows, score) for name, rows in tops.items()}
    best = max(found, key=lambda name: found[name][0])
    rivals = [
        name for name, (merit, _) in found.items() if merit[1] >= min(found[best][0][1], 3) and merit[1]
    ]
    if len(rivals) > 1:
        raise InputError(
            f"the table could be on the sheets {', '.join(map(repr, rivals))}: choose with --sheet"
        )
    if len(found) > 1:
        notes.assume(f"The table is on the sheet {best!r} (--sheet).")
    if not tops[best]:
        raise InputError("the workbook is empty")
    header = tops[best][found[best][1]]
    _check_shape(0, len(header))
    rows = [row[: len(header)] for row in itertools.islice(sheets[best](), found[best][1] + 1, None)]
    return _from_frame(
        pd.DataFrame(rows, dtype=object).reindex(columns=range(len(header))).set_axis(header, axis=1)
    )


def _open_sheets(data: bytes) -> dict[str, Callable[[], Iterator[Sequence[Any]]]]:
    """Return a function for each sheet, by name, that iterates over the sheet's rows."""
    if not is_workbook(data):
        frames = pd.read_excel(
            io.BytesIO(data), None, header=None, dtype=object, na_filter=False, engine="xlrd"
        )
        return {name: frame.to_numpy().tolist().__iter__ for name, frame in frames.items()}
    import openpyxl

    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    check_limit("the workbook's unpacked size in bytes", size, MAX_SLOW_LOG_BYTES)

    def walker(sheet: Any) -> Callable[[], Iterator[Sequence[Any]]]:
        sheet.reset_dimensions()  # programs often store wrong ones
        return lambda: (row for row in sheet.iter_rows(values_only=True) if any(c is not None for c in row))

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {sheet.title: walker(sheet) for sheet in book.worksheets}


def _from_json(text: str) -> OpenTable:
    """Open JSON that holds a list of records, one record a line, or columns as pandas writes them."""
    check_limit("the JSON's size in characters", len(text), MAX_SLOW_LOG_BYTES)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        content = [json.loads(line) for line in text.split("\n") if line.strip()]
    if isinstance(content, dict):
        if {"columns", "data"} <= set(content):
            return _from_frame(pd.DataFrame(content["data"], columns=content["columns"], dtype=object))
        lists = [v for v in content.values() if isinstance(v, list) and v and isinstance(v[0], dict)]
        if not lists and all(isinstance(value, dict | list) for value in content.values()):
            return _from_frame(pd.DataFrame(content, dtype=object))
        content = lists[0] if len(lists) == 1 else [content] if not lists else None
    if not isinstance(content, list) or not all(isinstance(record, dict) for record in content):
        raise InputError("the JSON must hold one list of records, or one record a line")
    records = [_flatten(record) for record in content]
    _check_shape(len(records), len({key for record in records for key in record}))
    return _from_frame(pd.DataFrame(records, dtype=object))


def _flatten(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a nested record as a flat one, with keys such as ``start.lat``."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_text(text: str, score: Score) -> OpenTable:
    """Open delimited text, with the delimiter that gives the most convincing header."""
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise InputError("the table is not text, Parquet or Excel")
    text = text.replace("\x00", "")  # the padding of fixed-width exports
    _check_shape(text.count("\n") - _HEADER_ROWS, 0)
    choices = []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
        top = [(row, reader.line_num) for row in itertools.islice(reader, _HEADER_ROWS)]
        merit, index = find_header([row for row, _ in top], score)
        choices.append((merit, delimiter, *(top[index] if top else ([], 0))))
    merit, delimiter, header, lines = max(choices, key=lambda choice: choice[0])
    if not any(header):
        raise InputError("the table is empty")
    width = len(header)
    _check_shape(0, width)
    # pandas shifts or refuses rows that are longer than the first. A wider blank first row lets us see them.
    body = (delimiter * (width + _SPARE_CELLS - 1) + "\n" + "".join(text.split("\n", lines)[lines:])).encode()

    def chunks(size: int) -> Any:
        return pd.read_csv(
            io.BytesIO(body), sep=delimiter, header=None, dtype=object, na_filter=False, low_memory=False,
            skipinitialspace=True, chunksize=size, names=range(width + _SPARE_CELLS), index_col=False,
        )  # fmt: skip

    def read(columns: list[int]) -> tuple[Any, Any]:
        parts, overlong = [], []
        for chunk in chunks(max(_SAMPLE, 4_000_000 // width)):
            parts.append(chunk[columns].copy())
            overlong.append((chunk.iloc[:, width:].to_numpy() != "").any(axis=1))
        return pd.concat(parts, ignore_index=True), np.concatenate(overlong)

    return OpenTable(
        [column_name(cell) for cell in header], next(chunks(_SAMPLE)).iloc[:, :width], read, delimiter
    )
