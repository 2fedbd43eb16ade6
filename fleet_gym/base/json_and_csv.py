"""Results as JSON and CSV."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .estimates import Estimate


def to_json_types(value: Any) -> Any:
    """Return ``value`` in types that JSON can hold. NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, Estimate):
        value = value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    """Return ``value`` as indented, standard JSON, with null for NaN and infinity."""
    return json.dumps(to_json_types(value), indent=2, allow_nan=False) + "\n"


def csv_text(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """Return ``rows`` as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    columns = columns or list(dict.fromkeys(key for row in rows for key in row))
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    for cells in (columns, *([row.get(key) for key in columns] for row in rows)):
        writer.writerow([f"'{cell}" if is_formula(cell) else to_json_types(cell) for cell in cells])
    return buffer.getvalue()


def is_formula(cell: Any) -> bool:
    """Return whether ``cell`` is text that a spreadsheet would run as a formula."""
    return isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(tuple("=+-@"))
    )
