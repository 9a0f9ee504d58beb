"""Simulated transform earthquakes, analysed in memory."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from telesource.catalog.event import CmtSolution
from telesource.catalog.moment_tensor import double_couple
from telesource.geometry import destination
from telesource.precursor.calibration.trials import Trial, simulate_records
from telesource.precursor.point_source import PointSource
from telesource.precursor.settings import PrecursorSettings
from telesource.precursor.spectra import measure_spectra
from telesource.precursor.spectra_settings import SpectraSettings
from telesource.precursor.verdict import judge_event
from telesource.synthetics.modesum import Source
from telesource.synthetics.scenario import Rupture

MOMENT = 3e19
TENSOR = double_couple(80, 85, 175, MOMENT)
PLACE = (-36.0, -98.0)


@dataclass
class Simulation:
    records: xr.Dataset
    cmt: CmtSolution
    source: PointSource

    def spectra(self, records=None, **settings):
        records = self.records if records is None else records
        return measure_spectra(records, self.source, SpectraSettings(**settings))

    def judge(self, spectra=None, location=None, bodywave=None, **settings):
        spectra = self.spectra() if spectra is None else spectra
        chosen = PrecursorSettings(**settings)
        return judge_event(spectra, self.cmt, self.source, chosen, location, bodywave)


def simulate(
    modes,
    pulses,
    *,
    depth=12.0,
    crust=None,
    tensor=TENSOR,
    place=PLACE,
    stations=20,
    azimuths=(0, 360),
    path_error=0.5,
    seed=1,
):
    """The keywords give the truth. The catalogue has TENSOR's mechanism at PLACE and 12 km."""
    rng = np.random.default_rng(seed)
    azimuth = np.linspace(*azimuths, stations, endpoint=False) + 7
    network = destination(*PLACE, azimuth, rng.uniform(35, 135, stations))
    cmt = CmtSolution(
        latitude=PLACE[0], longitude=PLACE[1], depth_km=12.0, moment_tensor=tuple(TENSOR)
    )
    trial = Trial(Rupture(*place, Source(depth, crust), tensor, pulses), cmt, crust, network)
    return Simulation(
        simulate_records(rng, modes, trial, path_error), cmt, PointSource.of(cmt, modes)
    )
