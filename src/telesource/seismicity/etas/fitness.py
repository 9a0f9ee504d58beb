"""Whether a fitted model may stand in judgement, and what else in it deserves a warning."""

import numpy as np
import xarray as xr

from telesource.seismicity.etas.model import EtasModel
from telesource.seismicity.etas.triggering import HIGHEST, LOWEST, PARAMETERS

AFTERSHOCK_LEVEL = 0.05
LIMITING_CASES = {
    ("k", "lower"),  # no triggering
    ("c", "lower"),  # Omori's law from the first second
    ("gamma", "lower"),  # zones that errors of location make all alike
    ("rho", "upper"),  # a Gaussian zone
}
"""Bounds at which the model is a simpler one, and still sound."""

_SYMBOLS = {"alpha": "α", "theta": "θ", "gamma": "γ", "rho": "ρ"}


def faults(model: EtasModel, fitted: xr.Dataset, p_aftershocks: float) -> list[str]:
    """Why the model can give no verdict; empty if it can."""
    found = [text for case, text in _bounds(model).items() if case not in LIMITING_CASES]
    if model.branching_ratio >= 1:
        found.append(f"its branching ratio is {model.branching_ratio:.2f}, so sequences never end")
    if p_aftershocks <= AFTERSHOCK_LEVEL:
        found.append(
            f"it gives mainshocks the wrong number of aftershocks (p = {p_aftershocks:.2g})"
        )
    if failure := str(np.asarray(fitted.get("refit_failure", ""))):
        found.append(f"it could not be matched to the aftershocks, as {failure}")
    return found


def remarks(model: EtasModel) -> list[str]:
    """Sentences on the parameters that have reached a limiting case."""
    return [
        f"In the ETAS model {text}, so its error is only a guide."
        for case, text in _bounds(model).items()
        if case in LIMITING_CASES
    ]


def _bounds(model: EtasModel) -> dict[tuple[str, str], str]:
    return {
        (name, side): f"{_SYMBOLS.get(name, name)} is at its {side} bound, {getattr(bound, name):g}"
        for side, bound in (("lower", LOWEST), ("upper", HIGHEST))
        for name, at in zip(
            PARAMETERS, np.isclose(model.triggering.vector, bound.vector), strict=True
        )
        if at
    }
