"""Numbers as the findings of a catalogue study write them."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike


def number(value: ArrayLike) -> str:
    """Two significant digits."""
    value = float(np.asarray(value))
    if not np.isfinite(value):
        return "unbounded" if np.isinf(value) else "undefined"
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else np.format_float_positional(rounded, trim="-")


def some(count: xr.DataArray | int, noun: str) -> str:
    """As "1 mainshock" or "1,400 alarms"."""
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def interval(result: xr.Dataset, name: str) -> str:
    """A variable with its 95% interval."""
    best, low, high = (number(result[name + end]) for end in ("", "_low", "_high"))
    return f"{best} (95%: {low} to {high})"
