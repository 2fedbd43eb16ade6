"""Opening a city's JSON file, and reading its tables, each of which is a list of records."""

import json
from pathlib import Path
from typing import Any

from ..base.arrays import Floats, Ints, as_counts, as_floats, refuse_where
from ..base.errors import InputError
from ..base.limits import check_limit

MAX_CITY_BYTES = 256 << 20


def read_json(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file."""
    check_limit(f"the size of {path} in bytes", path.stat().st_size, MAX_CITY_BYTES)
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is truncated or is not valid JSON ({error})") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold a JSON object. For a list of trips, use `fleet-gym import`")
    return content


def record_field(city: dict[str, Any], table: str, field: str) -> Floats:
    """Return one field of every record in one of the city's tables. Only a price may be negative."""
    name, records = f"{table}.{field}", city[table]
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{table} must be a list of JSON objects")
    values = as_floats([record[field] for record in records], name)
    if values.ndim > 1:
        raise InputError(f"{name} must be one number in each record")
    if field != "price":
        refuse_where(values < 0, values, name, "must not be negative")
    return values


def record_indices(city: dict[str, Any], table: str, field: str, count: int) -> Ints:
    """Return a field that numbers one of ``count`` regions or periods, for every record of a table."""
    indices = as_counts(record_field(city, table, field), f"{table}.{field}")
    refuse_where(indices >= count, indices, f"{table}.{field}", f"must be below {count}")
    return indices


def record_lanes(city: dict[str, Any], table: str, count: int) -> tuple[Ints, Ints]:
    """Return the origin and the destination of every record in one of the city's tables."""
    return record_indices(city, table, "origin", count), record_indices(city, table, "destination", count)
