"""A scenario's arrays as the kernels read them."""

from typing import NamedTuple

from ..checks.arrays import Floats, Ints


class Tables(NamedTuple):
    """Read-only. A period axis P has length 1 if nothing varies, else T."""

    costs: Floats  # (P, I, I, M)
    times: Ints  # (P, I, I, M)
