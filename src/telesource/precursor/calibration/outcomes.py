"""What the analysis made of one earthquake whose truth is known."""

from typing import Any

import numpy as np
import xarray as xr

from telesource.errors import NoResult
from telesource.precursor.analysis import Analysis
from telesource.precursor.calibration.precursors import DrawnPrecursor
from telesource.precursor.evidence import UNDETERMINED
from telesource.precursor.family import DURATIONS
from telesource.precursor.spectra import measure_spectra
from telesource.precursor.spectra_settings import SpectraSettings

OUTCOME_COLUMNS = {
    "shape": ("1", "shape of the precursor"),
    "length": ("s", "how long before the origin it begins"),
    "share": ("1", "its share of the moment, before the origin"),
    "verdict": ("1", "verdict"),
    "detected_by": ("1", "the tests that find the precursor"),
    "removed_by": ("1", "what explains a detection that is not robust"),
    "limit": ("1", "the stated limit on the share of a precursor of that length"),
}


def judged(
    analysis: Analysis, spectra: SpectraSettings, records: xr.Dataset, before_p: xr.Dataset
) -> xr.Dataset:
    """The contents of precursor.nc; only the verdict if there is no result."""
    try:
        return analysis.judge(measure_spectra(records, analysis.source, spectra), before_p)
    except NoResult:
        return xr.Dataset({"verdict": UNDETERMINED, "detected_by": "", "removed_by": ""})


def outcome(result: xr.Dataset, precursor: DrawnPrecursor) -> dict[str, Any]:
    """The OUTCOME_COLUMNS. The limit is the higher of those at the nearest lengths."""
    limit = np.nan
    if "hidden_share" in result:
        after = int(np.searchsorted(DURATIONS, precursor.length))
        limit = float(result["hidden_share"][max(after - 1, 0) : after + 1].max())
    words = {name: result[name].item() for name in ("verdict", "detected_by", "removed_by")}
    return {**precursor._asdict(), **words, "limit": limit}
