"""A scenario as a JSON header and plain arrays: its part of scenario, agent and episode files."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import as_counts, as_integer
from ..errors import InputError
from ..files import Arrays
from .demand import (
    DemandModel,
    NegativeBinomialDemand,
    PoissonDemand,
    RecordedDemand,
    UnsavedDemand,
    check_demand_shape,
)
from .paths import SparsePath

if TYPE_CHECKING:
    from .core import Scenario


def pack_scenario(scenario: "Scenario") -> tuple[dict[str, Any], Arrays]:
    """The header and arrays that ``scenario_arguments`` reads."""
    demand, arrays = _pack_demand(scenario)
    arrays.update(costs=scenario._costs, travel_times=scenario._travel_times, fleet=scenario.fleet)
    if scenario.coordinates is not None:
        arrays["coordinates"] = scenario.coordinates
    header = {"name": scenario.name, "notes": scenario.notes, "locations": scenario.locations}
    return {**header, "demand": demand}, arrays


def scenario_arguments(header: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    """The arguments that build the packed scenario again."""
    return {
        **{key: arrays[key] for key in ("costs", "travel_times", "fleet")},
        **{key: header[key] for key in ("name", "notes", "locations")},
        "coordinates": arrays.get("coordinates"),
        "demand": _unpack_demand(header["demand"], arrays),
    }


def _pack_demand(scenario: "Scenario") -> tuple[dict[str, Any], Arrays]:
    model = scenario.demand
    if type(model) is RecordedDemand:
        return {"model": "recorded", "shape": scenario.shape}, {
            "path_sizes": np.array([len(path.counts) for path in model._paths]),
            "path_cells": np.concatenate([path.cells(scenario.shape) for path in model._paths]),
            "path_counts": np.concatenate([path.counts for path in model._paths]),
        }
    arrays = {"mean_demand": scenario.mean_demand}
    if type(model) is NegativeBinomialDemand:
        return {"model": "negative-binomial", "variance_ratio": model.variance_ratio}, arrays
    return {"model": "poisson" if type(model) is PoissonDemand else "unsaved"}, arrays


def _unpack_demand(header: dict[str, Any], arrays: Arrays) -> DemandModel:
    match header["model"]:
        case "poisson":
            return PoissonDemand(arrays["mean_demand"])
        case "negative-binomial":
            return NegativeBinomialDemand(arrays["mean_demand"], header["variance_ratio"])
        case "recorded":
            return _unpack_recorded(tuple(as_integer(n, "shape") for n in header["shape"]), arrays)
        case "unsaved":
            return UnsavedDemand(arrays["mean_demand"])
    raise InputError(f"unknown demand model {header['model']!r}")


def _unpack_recorded(shape: tuple[int, ...], arrays: Arrays) -> RecordedDemand:
    check_demand_shape(shape, "a recorded path")
    ends = np.cumsum(as_counts(arrays["path_sizes"], "path_sizes"))
    cells, counts = (as_counts(arrays[key], key, (int(ends[-1]),)) for key in ("path_cells", "path_counts"))
    paths = []
    for own_cells, own_counts in zip(np.split(cells, ends[:-1]), np.split(counts, ends[:-1]), strict=True):
        if (np.diff(own_cells) <= 0).any() or (own_cells >= np.prod(shape)).any():
            raise InputError("the recorded loads are out of order or out of range")
        paths.append(SparsePath.from_cells(own_cells, own_counts, shape))
    return RecordedDemand._from_sparse(paths, shape)
