"""Scenarios from a user's log of trips. pandas is loaded only when one is read."""

import dataclasses
import warnings
from typing import Any

from .errors import InputError, LogWarning
from .scenario.core import Scenario
from .trips.options import Options, TripImport


def import_trips(log: Any, **options: Any) -> TripImport:
    """Build a scenario from a table of trips, with its held-out days and an account of every row.

    Args:
        log: a DataFrame, or the path of a CSV (perhaps zipped or gzipped), Parquet, Excel or JSON file.
        options: the flags of ``fleet-gym import`` as keywords, such as ``period="15min"``, ``locations=20``,
            ``origin="From"`` or ``holdout=7``. docs/import.md lists them.

    Whatever may spoil the answer is raised as a warning too.
    """
    known = [field.name for field in dataclasses.fields(Options)]
    if unknown := set(options) - set(known):
        raise InputError(f"unknown option {unknown.pop()!r}; the options are {', '.join(known)}")
    from .trips.build import build

    result = build(log, Options(**options))
    for text in result.warnings:
        warnings.warn(text, LogWarning, stacklevel=2)
    return result


def scenario_from_trips(log: Any, **options: Any) -> Scenario:
    """The ``scenario`` of :func:`import_trips`. Its ``notes`` say what was assumed."""
    return import_trips(log, **options).scenario
