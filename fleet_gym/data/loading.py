"""Finding a scenario by built-in name or by file."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base.archives import read_archive
from ..base.atomic_files import PathLike
from ..base.errors import InputError, UnknownKeywordError
from ..scenario import built_in
from ..scenario.built_in.bikes import bike_share
from ..scenario.built_in.electric import electric_taxis
from ..scenario.built_in.five_region import five_regions
from ..scenario.built_in.freight import generate_freight
from ..scenario.built_in.mixed import mixed_freight
from ..scenario.built_in.truckload import truckload
from ..scenario.file_format import scenario_arguments
from ..scenario.scenario import Scenario
from .city_files import read_city
from .electric_files import is_electric, read_electric
from .json_records import read_json

ScenarioLike = Scenario | PathLike

_BUILT_IN: dict[str, Callable[..., Scenario]] = {
    "tiny": functools.partial(generate_freight, 3, 6, 4, load_types=1, lane_density=0.6, seed=3),
    "freight-20": functools.partial(generate_freight, 20, seed=20),
    "freight-40": functools.partial(generate_freight, 40, seed=40),
    "freight-80": functools.partial(generate_freight, 80, seed=80),
    "freight-long": functools.partial(generate_freight, 20, 32, 300, longest_trip=5, seed=5),
    "bikes-8": bike_share,
    "us-air-30": lambda name: _read_saved(Path(built_in.__file__).with_name(f"{name}.npz")),
    "five-region": five_regions,
    "truckload-15": truckload,
    "mixed-12": mixed_freight,
    "electric-6": electric_taxis,
}


def scenario_names() -> tuple[str, ...]:
    """Return the names of the built-in scenarios, which :func:`load_scenario` takes."""
    return tuple(_BUILT_IN)


@functools.cache
def _built_in(name: str) -> Scenario:
    return _BUILT_IN[name](name=name)


def _read_saved(path: Path) -> Scenario:
    with read_archive(path, "scenario") as (header, arrays):
        return Scenario(**scenario_arguments(header["scenario"], arrays))


def load_scenario(source: ScenarioLike, **city_parameters: Any) -> Scenario:
    """Return a built-in scenario, a saved one, or the one in a city file of taxis or of electric taxis.

    Args:
        source: A name from :func:`scenario_names`, the path of a file that :meth:`Scenario.save` wrote, or
            the path of a city file (``.json``) in the format of RL4AMOD or, with a battery, of
            graph-rl-for-eamod. A :class:`Scenario` is returned as it is.
        **city_parameters: For a city file only. For RL4AMOD's, they override those in
            ``calibrated_parameters.json`` beside it. ``demand_ratio`` multiplies the demand, ``json_hr`` is
            the starting hour, ``beta`` is the cost of a minute's driving, ``test_tstep`` is the minutes in a
            period (default 3), and ``periods`` is their number (default 20). With ``matching="fare"``, each
            region serves its highest fares first, as in RL4AMOD; with the default, ``"agent"``, the agent
            chooses. An electric city takes only ``within_zone``: True keeps the requests that start and end
            in one zone, which are otherwise left out.

    Returns:
        The scenario.

    Raises:
        InputError: If there is no such name or file, the file is not valid, or a parameter is unknown or
            missing.

    Example:
        >>> load_scenario("freight-20")
        <Scenario 'freight-20': 20 locations, 24 periods, 3 modes, 200 vehicles>
    """
    if not isinstance(source, Scenario | str) and not hasattr(source, "__fspath__"):
        raise InputError(
            f"a scenario must be a Scenario, a built-in name or a path, not {type(source).__name__}"
        )
    if isinstance(source, Scenario):
        scenario = source
    elif isinstance(source, str) and source in _BUILT_IN:
        scenario = _built_in(source)
    else:
        path = Path(source).expanduser()
        if not path.is_file():
            raise InputError(
                f"no scenario {str(source)!r}: it is not a file, nor one of {', '.join(_BUILT_IN)}"
            )
        if path.suffix.lower() == ".json":
            content = read_json(path)
            return (read_electric if is_electric(content) else read_city)(path, content, city_parameters)
        scenario = _read_saved(path)
    if city_parameters:
        raise UnknownKeywordError(
            "; ".join(f"got an unexpected keyword argument {key!r}" for key in city_parameters)
            + ": only a city file takes parameters"
        )
    return scenario
