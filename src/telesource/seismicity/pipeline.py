"""All stages of a catalogue study in one call, for use outside the workflow."""

from collections.abc import Callable

import xarray as xr

from telesource.errors import NoResult
from telesource.seismicity.alarms.study import score_alarms
from telesource.seismicity.collect import collect
from telesource.seismicity.counting import count_foreshocks
from telesource.seismicity.etas.null_model import fit_catalog
from telesource.seismicity.etas.significance import compare_with_etas
from telesource.seismicity.settings import StudySettings


def study_catalog(catalog: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """The contents of foreshocks.nc. A stage without a result leaves its status, as in a rule."""
    etas = _stage(lambda: fit_catalog(catalog, settings))
    parts = {
        "counts": _stage(lambda: count_foreshocks(catalog, settings)),
        "etas": etas,
        "etas_test": _stage(lambda: compare_with_etas(catalog, etas, settings)),
        "alarms": _stage(lambda: score_alarms(catalog, settings, etas)),
    }
    return collect(catalog, parts, settings.counts.all_radii)


def _stage(work: Callable[[], xr.Dataset]) -> xr.Dataset:
    try:
        return work()
    except NoResult as outcome:
        return outcome.as_dataset()
