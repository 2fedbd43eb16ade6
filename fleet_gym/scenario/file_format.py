"""A scenario as a JSON header and plain arrays: its part of scenario, agent and episode files."""

from typing import Any

import numpy as np

from ..base.archives import Arrays
from ..base.arrays import as_counts, as_integer
from ..base.errors import InputError
from .battery import Battery
from .demand.expected_loads import ExpectedLoads, FactoredLoads, check_demand_shape
from .demand.models import (
    DemandModel,
    NegativeBinomialDemand,
    PoissonDemand,
    RecordedDemand,
    Recording,
    UnsavedDemand,
)
from .demand.repeated import RepeatedDemand
from .demand.sparse_path import read_cells
from .demand.varying import VaryingDemand
from .kinds import Kinds
from .rules import Rules

_TEXTS = ("name", "notes", "locations")
_OPTIONAL = ("coordinates", "start_time", "period_minutes", *Rules._fields)
_BATTERY = ("use", "plugs", "rate", "price")
_FACTORS = ("profile", "shares", "cells", "amounts")


def pack_scenario(arguments: dict[str, Any]) -> tuple[dict[str, Any], Arrays]:
    """Return the JSON header and the arrays that store a scenario, given its ``arguments()``."""
    demand, arrays = _pack_demand(arguments["demand"])
    arrays |= {key: value for key, value in arguments.items() if isinstance(value, np.ndarray)}
    texts = {
        key: value
        for key, value in arguments.items()
        if key in _TEXTS or isinstance(value, str | float | int)
    }
    kinds, kind_arrays = _pack_kinds(arguments["kinds"])
    return {**texts, **kinds, "demand": demand}, arrays | kind_arrays


def scenario_arguments(header: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    """Return the arguments of the Scenario that ``pack_scenario`` stored."""
    return {
        **{key: arrays[key] for key in ("costs", "travel_times", "fleet")},
        **{key: header[key] for key in _TEXTS},
        **{key: arrays.get(key, header.get(key)) for key in _OPTIONAL},
        "demand": _unpack_demand(header["demand"], arrays),
        "kinds": _unpack_kinds(header, arrays),
    }


def _pack_kinds(kinds: Kinds | None) -> tuple[dict[str, Any], Arrays]:
    """Return the header entries and the arrays that store the kinds of vehicle, if there are any."""
    if isinstance(kinds, Battery):
        arrays = {f"battery_{key}": np.asarray(getattr(kinds, key)) for key in _BATTERY}
        return {"battery_levels": kinds.levels}, arrays
    if kinds is None:
        return {}, {}
    becomes = {} if kinds.becomes is None else {"kind_becomes": kinds.becomes}
    return {"kind_names": kinds.names}, {"kind_extra_cost": kinds.extra_cost, **becomes}


def _unpack_kinds(header: dict[str, Any], arrays: Arrays) -> Kinds | None:
    if "battery_levels" in header:
        parts = {key: arrays[f"battery_{key}"] for key in _BATTERY}
        return Battery.without_warnings(levels=header["battery_levels"], **parts)
    if "kind_names" in header:
        return Kinds(header["kind_names"], arrays["kind_extra_cost"], arrays.get("kind_becomes"))
    return None


def _pack_demand(model: DemandModel) -> tuple[dict[str, Any], Arrays]:
    """Return the header and arrays that store a demand model. Of a user's model, only the mean is kept."""
    if type(model) is RecordedDemand:
        return {"model": "recorded", "shape": model.expected.shape}, {
            "path_sizes": np.array([len(path.counts) for path in model.sparse_paths]),
            "path_cells": np.concatenate([path.cells(model.expected.shape) for path in model.sparse_paths]),
            "path_counts": np.concatenate([path.counts for path in model.sparse_paths]),
        }
    if type(model) is RepeatedDemand:
        header, arrays = _pack_demand(model.day)
        return {**header, "days": model.days}, arrays
    if type(model) is VaryingDemand:
        varying = {"demand_levels": model.levels, "demand_group_sizes": model.group_sizes}
        return {"model": "varying"}, _pack_mean(model.expected) | varying
    if type(model) is PoissonDemand and isinstance(model.expected, FactoredLoads):
        return {"model": "factored"}, _pack_mean(model.expected)
    arrays = {"mean_demand": np.asarray(model.mean, np.float64)}
    if type(model) is NegativeBinomialDemand:
        return {"model": "negative-binomial", "variance_ratio": model.variance_ratio}, arrays
    return {"model": "poisson" if type(model) is PoissonDemand else "unsaved"}, arrays


def _pack_mean(expected: ExpectedLoads) -> Arrays:
    if isinstance(expected, FactoredLoads):
        return {f"demand_{key}": part for key, part in expected.factors().items()}
    return {"mean_demand": expected.dense}


def _unpack_mean(arrays: Arrays) -> Any:
    if "mean_demand" in arrays:
        return arrays["mean_demand"]
    return FactoredLoads(*(arrays[f"demand_{key}"] for key in _FACTORS))


def _unpack_demand(header: dict[str, Any], arrays: Arrays) -> DemandModel:
    day = _unpack_day(header, arrays)
    return RepeatedDemand(day, header["days"]) if "days" in header else day


def _unpack_day(header: dict[str, Any], arrays: Arrays) -> DemandModel:
    match header["model"]:
        case "poisson" | "factored":
            return PoissonDemand(_unpack_mean(arrays))
        case "varying":
            return VaryingDemand(_unpack_mean(arrays), arrays["demand_levels"], arrays["demand_group_sizes"])
        case "negative-binomial":
            return NegativeBinomialDemand(arrays["mean_demand"], header["variance_ratio"])
        case "recorded":
            return _unpack_recorded(tuple(as_integer(n, "shape") for n in header["shape"]), arrays)
        case "unsaved":
            return UnsavedDemand(arrays["mean_demand"])
    raise InputError(f"unknown demand model {header['model']!r}")


def _unpack_recorded(shape: tuple[int, ...], arrays: Arrays) -> RecordedDemand:
    check_demand_shape(shape, "a recorded path", dense=False)
    ends = np.cumsum(as_counts(arrays["path_sizes"], "path_sizes"))
    cells, counts = (np.split(arrays[key], ends[:-1]) for key in ("path_cells", "path_counts"))
    if len(arrays["path_cells"]) != ends[-1]:
        raise InputError("the recorded paths are not as long as their sizes say")
    return RecordedDemand(
        Recording([read_cells(*path, shape) for path in zip(cells, counts, strict=True)], shape)
    )
