"""Numbers as text, with as many decimals as matter."""

import math


def amount(value: float, like: float | None = None) -> str:
    """``value`` with the decimals that show four digits of ``like``, by default itself."""
    if not math.isfinite(value):
        return "-"
    size = abs(value if like is None else like)
    decimals = max(0, 3 - math.floor(math.log10(size))) if 0 < size < math.inf else 0
    return f"{value:z,.{decimals}f}" if decimals < 12 else f"{value:.3g}"


def with_margin(mean: float, margin: float, like: float | None = None) -> str:
    """``mean ± margin``, or the mean alone where the margin is not known."""
    like = max(abs(mean), margin) if like is None else like
    return amount(mean, like) + (f" ± {amount(margin, like)}" if math.isfinite(margin) else "")
