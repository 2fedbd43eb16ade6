"""The ids under which Gymnasium knows the environments."""

import gymnasium
from gymnasium.envs.registration import WrapperSpec

_ENV = "fleet_gym.env.single:FleetEnv"
_Wrappers = tuple[tuple[str, dict[str, None]], ...]
_FLAT: _Wrappers = (("FlatObservation", {}), ("ScaledReward", {"unit": None}))
_WRAPPED: dict[str, _Wrappers] = {
    "Flat": _FLAT,
    "TargetShares": (("TargetShares", {}), *_FLAT),
    "LocationValues": (("LocationValues", {"value_scale": None}), *_FLAT),
}


def register() -> None:
    """Add every id."""
    gymnasium.register("fleet_gym/Fleet-v0", _ENV, vector_entry_point="fleet_gym.env.vector:FleetVectorEnv")
    for name, wrappers in _WRAPPED.items():
        specs = tuple(
            WrapperSpec(cls, f"fleet_gym.rl.wrappers:{cls}", dict(kwargs)) for cls, kwargs in wrappers
        )
        gymnasium.register(f"fleet_gym/{name}-v0", _ENV, additional_wrappers=specs)
