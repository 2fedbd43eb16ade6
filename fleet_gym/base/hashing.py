"""A fixed hash, for orders that must look random and yet be the same in every run."""

from typing import Any

import numpy as np

from .compiling import kernel_step


@kernel_step
def splitmix64(z: Any) -> Any:
    """Return SplitMix64's hash of the uint64 ``z``. Saved agents and episodes depend on its values."""
    z = z + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
