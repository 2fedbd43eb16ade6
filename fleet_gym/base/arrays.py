"""Array types, and the checks that turn a user's numbers into them."""

import numbers
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .limits import MAX_COUNT

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
AnyArray = TypeVar("AnyArray", bound=NDArray[Any])


def as_numbers(value: Any, name: str) -> NDArray[Any]:
    """View ``value`` as a real array without copying it, so that its size can be checked first."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {type(value).__name__} of {array.dtype}")
    return array


def refuse_where(bad: NDArray[np.bool_], array: NDArray[Any], name: str, rule: str) -> None:
    """Raise an error that shows the first entry of ``array`` marked ``bad``."""
    if bad.any():
        index = tuple(int(k) for k in np.unravel_index(np.argmax(bad), bad.shape))
        place = f"{name}{list(index)}" if index else name
        raise InputError(f"{name} {rule}, but {place} is {array[index]}")


def as_floats(value: Any, name: str) -> Floats:
    """A finite float64 copy."""
    array = np.array(as_numbers(value, name), dtype=np.float64, order="C")
    refuse_where(~np.isfinite(array), array, name, "must be finite (no NaN or infinity)")
    return array


def as_counts(value: Any, name: str, shape: tuple[int, ...] | None = None) -> Ints:
    """An int64 copy of whole numbers from 0 to ``MAX_COUNT``."""
    array = as_numbers(value, name)
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if array.dtype.kind == "f":
        refuse_where(~np.isfinite(array), array, name, "must be finite (no NaN or infinity)")
        refuse_where(array != np.floor(array), array, name, "must be whole numbers, not fractional")
    refuse_where(array < 0, array, name, "must not be negative")
    refuse_where(array > MAX_COUNT, array, name, f"must not pass the limit of {MAX_COUNT:,}")
    return np.array(array, dtype=np.int64, order="C")


def kernel_counts(value: Any, name: str, shape: tuple[int, ...]) -> Ints:
    """Like ``as_counts``, but a ready int64 array passes as it is: the kernel that reads it checks it."""
    if type(value) is np.ndarray and value.dtype == np.int64 and value.shape == shape and value.flags.carray:
        return value
    return as_counts(value, name, shape)


def as_integer(value: Any, name: str, least: int = 0, most: int | None = None) -> int:
    """A whole number within bounds."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least or (most is not None and number > most):
        bounds = f"at least {least}" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name} must be {bounds}, not {number}")
    return number


def as_real(value: Any, name: str, least: float = 0.0, most: float = np.inf) -> float:
    """A finite number within bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not least <= float(value) <= most:
        bounds = f"at least {least:g}" if most == np.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {bounds}, not {value}")
    return float(value)


def frozen(array: AnyArray) -> AnyArray:
    """A view that cannot be written to, nor made writable again. ``array`` must be the caller's own."""
    array.setflags(write=False)
    return array.view()


def check_number(
    value: Any, name: str, least: float = 0, most: float = np.inf, *, whole: bool = False
) -> Any:
    """Return a setting as a float, or as an int if it must be ``whole``.

    Raises:
        InputError: it is not a finite number from ``least`` to ``most``. The message gives its ``name``.
    """
    if whole:
        return as_integer(value, name, int(least), None if most == np.inf else int(most))
    return as_real(value, name, least, most)
