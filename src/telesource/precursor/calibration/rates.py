"""Run simulated earthquakes through the analysis, and count its mistakes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from telesource.catalog.event import CmtSolution
from telesource.catalog.moment_tensor import total_moment
from telesource.earth.modes.modes import Modes
from telesource.errors import NoResult
from telesource.netcdf import Variables, variable, with_error
from telesource.precursor.calibration.trials import draw_trial, simulate_records
from telesource.precursor.point_source import PointSource
from telesource.precursor.settings import CalibrationSettings, PrecursorSettings
from telesource.precursor.spectra import measure_spectra
from telesource.precursor.spectra_settings import SpectraSettings
from telesource.precursor.verdict import UNDETERMINED, judge_event
from telesource.synthetics.scenario_source import pulse_moments

# Each test and the suffix of its columns. The last two have less to go on: the Earth model's own
# crust at the source, as in the paper, and no transverse records.
TESTS = {
    "paper": "",
    "robust": "_robust",
    "paper, model crust": "_model_crust",
    "robust, verticals": "_verticals",
}
PARAMETERS = {"total_moment": "N m", "duration_squared": "s2", "centroid_shift": "s"}
# The bands (Hz) in which the scatter between stations is compared with that of real records.
SCATTER_BAND = slice(0.008, 0.014)
COLUMNS = {
    "precursor": "1",
    "verdict": "1",
    "removed_by": "1",
    "stations": "1",
    "catalog_depth": "km",
    "true_depth": "km",
    "audit_depth": "km",
    "audit_depth_error": "km",
    **{f"p_ordinary{test}": "1" for test in TESTS.values()},
    "delay_scatter": "s",
    "amplitude_scatter": "1",
    **{f"true_{name}": units for name, units in PARAMETERS.items()},
    **{
        f"{name}{test}{error}": units
        for name, units in PARAMETERS.items()
        for test in TESTS.values()
        for error in ("", "_error")
    },
}


def run_batch(
    batch: int,
    modes: Modes,
    settings: CalibrationSettings,
    spectra: SpectraSettings,
    precursor: PrecursorSettings,
) -> xr.Dataset:
    """Every `batches`-th trial. Each has its own seed, so the batching changes no number."""
    numbers = range(batch, settings.ordinary + settings.precursors, settings.batches)
    rows = [_run_trial(number, modes, settings, spectra, precursor) for number in numbers]
    columns = {
        name: variable("trial", [row[name] for row in rows], units, name.replace("_", " "))
        for name, units in COLUMNS.items()
    }
    trial = variable(
        "trial", np.array(numbers, np.int32), "1", "number of the simulated earthquake"
    )
    return xr.Dataset(columns, {"trial": trial}, {"simulated": 1})


def _run_trial(
    number: int,
    modes: Modes,
    settings: CalibrationSettings,
    spectra: SpectraSettings,
    precursor: PrecursorSettings,
) -> dict[str, Any]:
    has_precursor = number >= settings.ordinary
    seed = [settings.seed, has_precursor, number - has_precursor * settings.ordinary]
    rng = np.random.default_rng(seed)
    trial = draw_trial(rng, has_precursor, settings)
    records = simulate_records(rng, modes, trial, settings.path_error)
    source = PointSource.of(trial.cmt, modes, trial.crust)
    verticals = records.isel(channel=records["component"].values == "Z")
    unaudited = precursor.model_copy(update={"audit": False})
    result = _judged(records, trial.cmt, source, spectra, precursor)
    in_model = _judged(verticals, trial.cmt, PointSource.of(trial.cmt, modes), spectra, unaudited)
    alone = _judged(verticals, trial.cmt, source, spectra, precursor)
    result |= _renamed(in_model, TESTS["paper"], TESTS["paper, model crust"])
    result |= _renamed(alone, TESTS["robust"], TESTS["robust, verticals"])
    shift, duration = pulse_moments(trial.rupture.pulses)
    truth = {
        "precursor": has_precursor,
        "stations": np.int32(len(trial.stations[0])),
        "catalog_depth": source.depth_km,
        "true_depth": trial.rupture.source.depth_km,
        "true_total_moment": total_moment(trial.rupture.tensor),
        "true_duration_squared": duration**2,
        "true_centroid_shift": shift,
    }
    return result | truth


def _judged(
    records: xr.Dataset,
    cmt: CmtSolution,
    source: PointSource,
    spectra: SpectraSettings,
    precursor: PrecursorSettings,
) -> dict[str, Any]:
    """The columns that one analysis gives, and NaN for the others."""
    try:
        result = judge_event(measure_spectra(records, source, spectra), cmt, source, precursor)
        scatter = result[["delay_scatter", "amplitude_scatter"]].sel(estimate="spheroidal")
        result = result.assign(scatter.sel(frequency=SCATTER_BAND).drop_vars("estimate").mean())
    except NoResult:
        result = xr.Dataset({"verdict": UNDETERMINED, "removed_by": ""})
    return {name: result[name].values if name in result else np.nan for name in COLUMNS}


def _renamed(row: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    """One test's columns, under the suffix of another."""
    forms = ["p_ordinary{}", *(name + end for name in PARAMETERS for end in ("{}", "{}_error"))]
    return {form.format(new): row[form.format(old)] for form in forms}


def error_rates(batches: Sequence[xr.Dataset], confidence: float) -> xr.Dataset:
    """All trials, each test's rates of false alarm and detection, and how often errors cover.

    An earthquake without a verdict counts against detection, and not in favour of false alarms.
    """
    filled = [batch for batch in batches if batch.sizes["trial"]]
    trials = xr.concat(filled, "trial", combine_attrs="override").sortby("trial")
    trials = trials.drop_attrs(deep=False).assign_attrs(simulated=1)
    judged, precursor = trials["verdict"].values != UNDETERMINED, trials["precursor"].values
    chances = np.array([trials[f"p_ordinary{test}"] for test in TESTS.values()])
    rejected, both = chances < 1 - confidence, ("test", "parameter")
    covered = np.array([[_covers(trials, p, test) for p in PARAMETERS] for test in TESTS.values()])
    ordinary = np.isfinite(chances) & ~precursor
    return trials.assign(
        {
            "test": variable("test", list(TESTS), "1", "the test, and what it was given"),
            "parameter": variable("parameter", list(PARAMETERS), "1", "source parameter"),
            "confidence": variable((), confidence, "1", "confidence of the tests"),
            "undetermined": variable((), np.int32((~judged).sum()), "1", "trials with no verdict"),
            **_rate("false_alarm_rate", "test", rejected, ordinary, "ordinary events rejected"),
            **_rate("detection_rate", "test", rejected, precursor, "precursors detected"),
            **_rate("coverage", both, covered, ordinary[:, None], "ordinary events within 1 sigma"),
        }
    )


def describe_rates(rates: xr.Dataset) -> str:
    """The rates in a few lines of text."""
    precursors = int(rates["precursor"].sum())
    lines = [
        f"{rates.sizes['trial'] - precursors} ordinary simulated earthquakes and {precursors} "
        f"with a precursor; {int(rates['undetermined'])} had no verdict"
    ]
    for test in TESTS:
        row = rates.sel(test=test)
        covered = ", ".join(f"{share:.0%}" for share in row["coverage"].values)
        lines.append(
            f"  {test}: {float(row['false_alarm_rate']):.1%} false alarms, "
            f"{float(row['detection_rate']):.0%} detected; 1σ covers {covered} (M, τc², Δt₁)"
        )
    return "\n".join(lines)


def _covers(trials: xr.Dataset, name: str, test: str) -> xr.DataArray:
    return abs(trials[name + test] - trials[f"true_{name}"]) <= trials[f"{name}{test}_error"]


def _rate(
    name: str, dims: str | Sequence[str], hits: np.ndarray, among: np.ndarray, what: str
) -> Variables:
    """A share, with the standard error of Laplace's rule, which is not zero for no hits."""
    count, found = among.sum(axis=-1), (hits & among).sum(axis=-1)
    cautious = (found + 1) / (count + 2)
    share = found / np.where(count, count, np.nan)
    error = np.sqrt(cautious * (1 - cautious) / (count + 3))
    return with_error(name, dims, share, error, "1", f"share of {what}")
