"""The slow-precursor test in plain words."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from telesource.report.parts import Finding, Quantity, Results, plus_minus, quote
from telesource.units import MILLIHERTZ

# Estimates that differ by more than this many standard errors, rms, are said to disagree.
DISAGREEMENT = 1.8
# A hidden precursor of more than this part of the moment makes "ordinary" a weak statement.
WEAK_LIMIT = 0.25
POOR_FIT = 1.3
SMALLEST_SHOWN = 1e-6
# Differences from the catalogue that call for a look at the inputs: a factor, and km.
ODD_MOMENT, ODD_DEPTH = 2.0, 15.0

QUANTITIES = (
    Quantity("total_moment", "total_moment", "N m", "total moment"),
    Quantity("duration", "duration", "s", "characteristic duration"),
    Quantity("centroid_shift", "centroid_shift", "s", "centroid time after the origin time"),
    Quantity("skewness", "skewness", "1", "skewness of the source time function"),
    Quantity("p_ordinary", "p_ordinary", "1", "probability of no precursor", False),
    Quantity("p_ordinary_robust", "p_ordinary_robust", "1", "p_ordinary after the audit", False),
)
"""The columns of the summary."""


def finding(results: Results) -> Finding:
    """The verdict, the source parameters, and what could overturn them."""
    result = results["precursor"]
    answer = f"{_verdict(result)} {_parameters(result)}"
    return Finding(result["verdict"].item(), answer, tuple(filter(None, _caveats(result))))


def _probability(value: xr.DataArray) -> str:
    if value > 0.99:
        return "above 0.99"
    return f"below {SMALLEST_SHOWN:g}" if value < SMALLEST_SHOWN else f"{float(value):.2g}"


def _verdict(result: xr.Dataset) -> str:
    plain, robust = result["p_ordinary"], result["p_ordinary_robust"]
    chances = f"The probability of no precursor is {_probability(plain)} by the paper's test"
    if np.isfinite(robust):
        chances += f", and {_probability(robust)} with the source model free within its errors"
    opening = {
        "ordinary": "The spectra need no moment release before the origin time.",
        "slow precursor": "The rupture is too long, for its centroid time, to have begun at the "
        "origin time.",
        "not robust": "The paper's test finds a precursor, but an error of the model can explain "
        f"it: {result['removed_by'].item()}.",
        "undetermined": "The paper's test finds a precursor, but the audit was switched off.",
    }
    return f"{opening[result['verdict'].item()]} {chances}."


def _parameters(result: xr.Dataset) -> str:
    def quoted(suffix: str) -> str:
        moment, duration, shift = (
            quote(result, name + suffix, units)
            for name, units in (("total_moment", "N m"), ("duration", "s"), ("centroid_shift", "s"))
        )
        return f"moment {moment}, duration τc {duration}, centroid time {shift}"

    text = f"From {int(result['stations'].max())} stations: {quoted('')}."
    if "total_moment_robust" in result:
        depth = quote(result, "audit_depth", "km")
        text += f" After the audit: {quoted('_robust')}, depth {depth}."
    if np.isfinite(result["slope_break"]):
        knee, error = (result[name] / MILLIHERTZ for name in ("slope_break", "slope_break_error"))
        text += f" The amplitude spectrum levels off at {plus_minus(knee, error, 'mHz')}."
    return text


def _caveats(result: xr.Dataset) -> list[str]:
    caveats = [*_doubtful_inputs(result), _hidden(result), _disagreement(result), _skewness(result)]
    if result["misfit"] > POOR_FIT:
        caveats.append(
            "Equations 1 and 2 fit poorly: part of the rupture may last too long for them, and the "
            "moment and duration may be too small."
        )
    if result["uncorrected"]:
        caveats.append("Paths were not corrected: delays may be wrong by 10 s or more.")
    if "audit_constraints" not in result:
        return [*caveats, "Without the audit, errors of depth and crust can mimic a slow rupture."]
    if "Love" not in result["audit_constraints"].item():
        caveats.append(
            "There are too few transverse records for Love waves to constrain the depth."
        )
    if result["verdict"] == "slow precursor":
        origin = quote(result, "origin_shift", "s")
        caveats.append(
            f"The audit takes the true origin time to be {origin} after the listed one. A missed "
            "foreshock, or a change of mechanism during the rupture, is not allowed for."
        )
    return caveats


def _doubtful_inputs(result: xr.Dataset) -> Iterator[str]:
    ratio = float(result["total_moment"] / result["catalog_moment"])
    if not 1 / ODD_MOMENT < ratio < ODD_MOMENT:
        yield f"The moment is {ratio:.2g} times the catalogue's: check gains, units and the tensor."
    if "audit_depth" in result and abs(result["audit_depth"] - result["source_depth"]) > ODD_DEPTH:
        yield (
            f"The audit moves the source from {float(result['source_depth']):.0f} km; the values "
            "before the audit hold for that depth."
        )
    whole_minute = result.attrs.get("origin_time", "").endswith(":00Z")
    if whole_minute and result["verdict"] != "ordinary" and not result.attrs.get("simulated"):
        yield "The origin time is a whole minute. If it was rounded, that can make a precursor."


def _hidden(result: xr.Dataset) -> str:
    if "hidden_moment" not in result or result["verdict"] == "slow precursor":
        return ""
    largest = float(result["largest_hidden_precursor"])
    share = largest / float(result["total_moment_robust"])
    return (
        f"A precursor of up to {largest:.2g} N m ({share:.0%} of the moment) could be hidden in "
        f"the errors{', so the test is weak here' if share > WEAK_LIMIT else ''}."
    )


def _disagreement(result: xr.Dataset) -> str:
    names = result["estimate"].values[result["estimate_disagreement"].values > DISAGREEMENT]
    if not len(names):
        return ""
    return (
        f"These estimates disagree with the vertical one beyond their errors: {', '.join(names)}. "
        "The catalogue's depth or mechanism, or the path corrections, may be wrong."
    )


def _skewness(result: xr.Dataset) -> str:
    holds = float(result["p_inequality"].sel(inequality=5))
    if holds >= 1 - float(result["confidence"]):
        return ""
    return (
        f"Inequality 5 fails (probability {holds:.2g}): the delay grows with frequency. Errors "
        "that all stations share often do this, so it does not enter the verdict."
    )
