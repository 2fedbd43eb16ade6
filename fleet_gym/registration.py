"""The ids under which Gymnasium knows the environments."""

import gymnasium


def register() -> None:
    """Add every id."""
    gymnasium.register(
        "fleet_gym/Fleet-v0",
        entry_point="fleet_gym.env.single:FleetEnv",
        vector_entry_point="fleet_gym.env.vector:FleetVectorEnv",
    )
