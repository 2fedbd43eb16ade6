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
    """Return ``value`` as a new float64 array. It must hold no NaN or infinity."""
    array = np.array(as_numbers(value, name), dtype=np.float64, order="C")
    refuse_where(~np.isfinite(array), array, name, "must be finite (no NaN or infinity)")
    return array


def as_counts(value: Any, name: str, shape: tuple[int, ...] | None = None) -> Ints:
    """Return ``value`` as a new int64 array. It must hold whole numbers from 0 to ``MAX_COUNT``."""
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
    """Return ``value`` as counts for a kernel that checks their range itself.

    A contiguous, writable int64 array of the right shape is neither copied nor checked. Anything else goes
    through ``as_counts``.
    """
    if type(value) is np.ndarray and value.dtype == np.int64 and value.shape == shape and value.flags.carray:
        return value
    return as_counts(value, name, shape)


def as_flag(value: Any, name: str) -> bool:
    """Return ``value`` as a bool, or refuse it. Text such as "False" would otherwise count as true."""
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_integer(value: Any, name: str, least: int = 0, most: int | None = None) -> int:
    """Return ``value`` as an int. It must be an integer, not a bool, from ``least`` to ``most``."""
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
    """Return ``value`` as a float. It must be a finite number from ``least`` to ``most``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not least <= float(value) <= most:
        bounds = f"at least {least:g}" if most == np.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {bounds}, not {value}")
    return float(value)


def frozen(array: AnyArray) -> AnyArray:
    """Make ``array`` read-only, and return a view of it that cannot be made writable again.

    Pass only an array that you created, never a user's.
    """
    array.setflags(write=False)
    return array.view()


def check_number(
    value: Any, name: str, least: float = 0, most: float = np.inf, *, whole: bool = False
) -> Any:
    """Check a numeric setting, such as a learner's hyperparameter, and return it.

    Args:
        value: the setting.
        name: what to call it in an error.
        least: the lowest value allowed.
        most: the highest value allowed.
        whole: require an integer.

    Returns:
        The value as an int if ``whole``, and otherwise as a float.

    Raises:
        InputError: it is not a finite number from ``least`` to ``most``, or not an integer if ``whole``.
    """
    if whole:
        return as_integer(value, name, int(least), None if most == np.inf else int(most))
    return as_real(value, name, least, most)
