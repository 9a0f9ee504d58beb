"""The whole precursor analysis of one event, from its measured spectra on."""

from dataclasses import dataclass, replace

import xarray as xr

from telesource.catalog.event import Event
from telesource.earth.travel_times.table import TravelTimes
from telesource.errors import NoResult
from telesource.precursor.moment_rate.settings import MomentRateSettings
from telesource.precursor.noise import disturbed_before_p
from telesource.precursor.onset.analysis import Onset, measure_onset
from telesource.precursor.point_source import PointSource
from telesource.precursor.settings import PrecursorSettings
from telesource.precursor.verdict import judge_event

# After this long (s) another earthquake's waves are steady noise, which the onset test measures.
DISPERSED = 3600.0


@dataclass(frozen=True)
class Analysis:
    """All that the tests of one event take besides its records."""

    event: Event
    source: PointSource
    times: TravelTimes
    settings: PrecursorSettings
    rate: MomentRateSettings | None = None
    location: xr.Dataset | None = None
    bodywave: xr.Dataset | None = None

    def judge(self, spectra: xr.Dataset, before_p: xr.Dataset) -> xr.Dataset:
        """The contents of precursor.nc, from spectra.nc and records_onset.nc."""
        onset, cmt = self.onset(spectra, before_p), self.event.require_cmt()
        others = self.location, self.bodywave
        return judge_event(spectra, cmt, self.source, self.settings, *others, onset, self.rate)

    def onset(self, spectra: xr.Dataset, before_p: xr.Dataset) -> Onset | str:
        """What the records before P show, or why they show nothing."""
        if (status := before_p.attrs.get("status", "ok")) != "ok":
            return status
        held = float(spectra["lowest_held"]), float(spectra["highest_held"])
        least = self.settings.min_stations
        try:
            onset = measure_onset(before_p, self.event, self.source, self.times, least, held)
        except NoResult as outcome:
            return outcome.status
        if disturbed_before_p(spectra) and spectra["other_delay"].max() > -DISPERSED:
            # The spectra have had it subtracted, so its start must not become their origin.
            why = onset.cannot_detect or "another earthquake"
            return replace(onset, cannot_detect=why, early_start=float("nan"))
        return onset
