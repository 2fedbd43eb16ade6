"""Tables from CSV, Parquet, Excel and JSON. Cells keep their text: what they mean is decided later."""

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

from ..errors import InputError
from ..limits import MAX_LOG_BYTES, MAX_LOG_COLUMNS, MAX_LOG_ROWS, MAX_SLOW_LOG_BYTES, check_limit
from .options import Ledger
from .unpacking import decode, is_workbook, unpack

_SAMPLE, _HEADER_ROWS, _SPARE_CELLS = 2000, 50, 8
_BEFORE_JSON = re.compile(r'\s*+(?:(?://|#|```).*+\n\s*+)*+(?=\[\s*[{\]]|\{\s*")')
"""Blank lines, comment lines and a code fence, where JSON follows them."""
Score = Callable[[Sequence[str]], int]
"""How much a row looks like the wanted header."""


class Source(NamedTuple):
    """An open table. ``read`` gives some columns by position, and a mask of the rows with too many cells."""

    names: list[str]
    sample: Any  # a DataFrame of some rows, with columns by position
    read: Callable[[list[int]], tuple[Any, Any]]
    delimiter: str = ""


def open_table(log: Any, score: Score, sheet: str | None, encoding: str | None, ledger: Ledger) -> Source:
    """Open a path or a DataFrame."""
    if isinstance(log, pd.DataFrame):
        indexed = any(name is not None and name not in log.columns for name in log.index.names)
        return _from_frame(log.reset_index(allow_duplicates=True) if indexed else log)
    if not isinstance(log, str) and not hasattr(log, "__fspath__"):
        raise InputError(f"a table must be a path or a DataFrame, not {type(log).__name__}")
    data = unpack(Path(log).expanduser())
    with _reading(log):
        if data.startswith(b"PAR1"):
            source = _from_parquet(data)
        elif data.startswith(b"\xd0\xcf\x11\xe0") or is_workbook(data):
            source = _from_workbook(data, score, sheet, ledger)
        elif preamble := _BEFORE_JSON.match(text := decode(data, encoding, ledger)):
            source = _from_json(text[preamble.end() :].rstrip().removesuffix("```"))
        else:
            source = _from_text(text, score)

    def read(columns: list[int]) -> tuple[Any, Any]:
        with _reading(log):
            return source.read(columns)

    return source._replace(read=read)


@contextlib.contextmanager
def _reading(log: Any) -> Iterator[None]:
    """Each library has errors of its own for a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    except ImportError as error:
        extra = "parquet" if "arrow" in str(error) else "excel"
        raise InputError(f"reading {log} needs Fleet Gym's extra '{extra}' ({error})") from error
    except Exception as error:
        raise InputError(f"{log} is truncated, damaged or not a table: {str(error).strip()}") from error


def _check_shape(rows: int, columns: int) -> None:
    check_limit("the log's number of rows", rows, MAX_LOG_ROWS)
    check_limit("the log's number of columns", columns, MAX_LOG_COLUMNS)


def _name(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def _from_frame(frame: Any) -> Source:
    _check_shape(*frame.shape)
    names, frame = [_name(name) for name in frame.columns], frame.set_axis(range(frame.shape[1]), axis=1)
    return Source(
        names, frame.iloc[:: max(1, len(frame) // _SAMPLE)], lambda columns: (frame[columns], False)
    )


def _from_parquet(data: bytes) -> Source:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    names, groups = file.schema_arrow.names, map(file.metadata.row_group, range(file.num_row_groups))
    _check_shape(file.metadata.num_rows, len(names))
    check_limit("the log's unpacked size in bytes", sum(g.total_byte_size for g in groups), 2 * MAX_LOG_BYTES)
    texts = [
        f.name for f in file.schema_arrow if pa.types.is_string(f.type) or pa.types.is_large_string(f.type)
    ]
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts)

    def read(columns: list[int]) -> tuple[Any, Any]:
        table = file.read([names[k] for k in columns])
        return table.to_pandas(ignore_metadata=True).set_axis(columns, axis=1), False

    first = next(file.iter_batches(_SAMPLE), file.schema_arrow.empty_table())
    return _from_frame(first.to_pandas(ignore_metadata=True))._replace(read=read)


def _find_header(rows: Sequence[Sequence[Any]], score: Score) -> tuple[tuple[int, int], int]:
    """The merit and index of the first row that names the most roles, and among those has the most cells."""
    merits = [
        (score(names), sum(map(bool, names))) for names in ([_name(cell) for cell in row] for row in rows)
    ]
    return (max(merits), merits.index(max(merits))) if merits else ((0, 0), 0)


def _from_workbook(data: bytes, score: Score, sheet: str | None, ledger: Ledger) -> Source:
    sheets = _open_sheets(data)
    if sheet is not None and sheet not in sheets:
        raise InputError(f"--sheet {sheet!r} is not among the sheets: {', '.join(sheets)}")
    tops = {
        name: list(itertools.islice(sheets[name](), _HEADER_ROWS)) for name in ([sheet] if sheet else sheets)
    }
    found = {name: _find_header(rows, score) for name, rows in tops.items()}
    best = max(found, key=lambda name: found[name][0])
    rivals = [
        name for name, (merit, _) in found.items() if merit[0] >= min(found[best][0][0], 3) and merit[0]
    ]
    if len(rivals) > 1:
        raise InputError(
            f"the table could be on the sheets {', '.join(map(repr, rivals))}: choose with --sheet"
        )
    if len(found) > 1:
        ledger.assume(f"The table is on the sheet {best!r} (--sheet).")
    if not tops[best]:
        raise InputError("the workbook is empty")
    header = tops[best][found[best][1]]
    _check_shape(0, len(header))
    rows = [row[: len(header)] for row in itertools.islice(sheets[best](), found[best][1] + 1, None)]
    return _from_frame(
        pd.DataFrame(rows, dtype=object).reindex(columns=range(len(header))).set_axis(header, axis=1)
    )


def _open_sheets(data: bytes) -> dict[str, Callable[[], Iterator[Sequence[Any]]]]:
    """For each sheet, a way to walk its rows that are not empty."""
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


def _from_json(text: str) -> Source:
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
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_text(text: str, score: Score) -> Source:
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise InputError("the log is not text, Parquet or Excel")
    text = text.replace("\x00", "")  # the padding of fixed-width exports
    _check_shape(text.count("\n") - _HEADER_ROWS, 0)
    choices = []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
        top = [(row, reader.line_num) for row in itertools.islice(reader, _HEADER_ROWS)]
        merit, index = _find_header([row for row, _ in top], score)
        choices.append((merit, delimiter, *(top[index] if top else ([], 0))))
    merit, delimiter, header, lines = max(choices, key=lambda choice: choice[0])
    if not merit[1]:
        raise InputError("the log is empty")
    width = len(header)
    _check_shape(0, width)
    # A wide first row lets overlong rows be counted. pandas would shift or refuse them.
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

    return Source([_name(cell) for cell in header], next(chunks(_SAMPLE)).iloc[:, :width], read, delimiter)
