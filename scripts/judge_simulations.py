"""Simulate and analyse one batch of the calibration's earthquakes."""

from telesource.earth.modes.modes import Modes
from telesource.earth.travel_times.table import TravelTimes
from telesource.precursor.calibration.batches import run_batch
from telesource.precursor.settings import CalibrationSettings, PrecursorSettings
from telesource.precursor.spectra_settings import SpectraSettings
from telesource.study.job import Job

with Job(snakemake) as job:
    trials = run_batch(
        int(job.wildcards.batch),
        Modes.from_dataset(job.read("modes")),
        TravelTimes(job.read("travel_times")),
        job.settings(CalibrationSettings),
        job.settings(SpectraSettings, "spectra"),
        job.settings(PrecursorSettings, "precursor"),
    )
    job.save(trials)
