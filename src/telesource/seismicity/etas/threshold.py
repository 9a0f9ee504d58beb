"""The events that the ETAS fit and the test rest on: those above each epoch's threshold."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from telesource.catalog.earthquakes.quakes import ROUNDING, Quakes, period_of
from telesource.errors import NoResult
from telesource.seismicity.completeness import (
    Steps,
    complete_events,
    completeness_history,
    own_events,
)
from telesource.seismicity.etas.detection import NOTHING_MISSED, Detection, fit_detection
from telesource.seismicity.magnitudes import completeness
from telesource.seismicity.sequences import find_mainshocks
from telesource.seismicity.settings import StudySettings

BEST_SHARE = 0.25
"""The model reaches only as low as this share of the period is complete."""
NEARBY = 50.0  # km
TOLERATED_SHORTFALL = 0.5
"""Estimates of completeness from a few hundred events scatter by nearly this much."""


def choose_thresholds(catalog: xr.Dataset, settings: StudySettings) -> Steps:
    """The smallest magnitude of each epoch: complete, low enough for the counts, and affordable.

    `etas.min_magnitude` holds in the best epochs, complete or not. Poorer ones keep their own.
    """
    lowest = settings.etas.min_magnitude
    try:
        complete = completeness_history(catalog, settings.magnitudes)
    except NoResult:
        if lowest is None:
            raise
        complete = Steps.steady(lowest)
    best = complete.values.min()
    if lowest is None:
        lengths = np.diff(complete.edges(period_of(catalog)))
        best = np.quantile(complete.values, BEST_SHARE, weights=lengths, method="inverted_cdf")
        counted = settings.mainshock_magnitude - settings.counts.magnitude_range
        lowest = max(np.floor(2 * counted + ROUNDING) / 2, best)
    poorer = np.where(complete.values > best + ROUNDING, complete.values, -np.inf)
    quakes = Quakes.of(catalog)
    while True:
        levels = Steps(complete.changes, np.maximum(poorer, lowest).round(6)).joined()
        if len(complete_events(quakes, levels)) <= settings.etas.max_events:
            return levels
        lowest += settings.magnitudes.bin_width


def threshold_warnings(catalog: xr.Dataset, levels: Steps, settings: StudySettings) -> list[str]:
    """A sentence if the catalogue misses events above its thresholds, where the mainshocks are.

    Completeness is estimated for the whole region, but offshore faults are seen less well than
    the land beside them. A threshold that was set may be too low as well.
    """
    quakes = complete_events(own_events(catalog), levels)
    large = find_mainshocks(Quakes.of(catalog), settings.mainshock_magnitude, settings.decluster)
    if not len(large):
        return []
    distance = KDTree(large.position).query(quakes.position, distance_upper_bound=NEARBY)[0]
    near = quakes[np.isfinite(distance)]
    lowest = float(levels.values.min())
    excess = near.magnitude - levels.at(near.time)
    estimated = settings.magnitudes.model_copy(update={"completeness": None})
    try:
        shortfall = completeness(lowest + excess, estimated) - lowest
    except NoResult:  # too few events to tell
        return []
    warning = (
        f"Within {NEARBY:g} km of the mainshocks the catalogue is complete only from "
        f"{shortfall:.1f} above the test's threshold, so the power may be too high and the limit "
        "too low: set magnitudes.completeness, or a smaller region."
    )
    return [warning] if shortfall > TOLERATED_SHORTFALL + ROUNDING else []


def catalog_detection(catalog: xr.Dataset, levels: Steps, settings: StudySettings) -> Detection:
    """What the catalogue detects above `levels`."""
    quakes = complete_events(Quakes.of(catalog), levels)
    if not len(quakes):
        raise NoResult(f"no events above M {levels.values.min():g}")
    offset = settings.etas.blind_offset if settings.etas.missed_events else NOTHING_MISSED
    return fit_detection(quakes, settings.etas.blind_slope, offset, levels)
