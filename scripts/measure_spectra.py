"""Measure one event's per-station source spectra."""

from telesource.earth.modes.modes import Modes
from telesource.precursor.point_source import PointSource
from telesource.precursor.spectra import measure_spectra
from telesource.precursor.spectra_settings import SpectraSettings
from telesource.study.job import Job

with Job(snakemake) as job:
    records, paths = job.read("records"), job.read("paths")
    modes = Modes.from_dataset(job.read("modes"))
    source = PointSource.on_paths(job.event.require_cmt(), modes, paths)
    job.save(measure_spectra(records, source, job.settings(SpectraSettings)))
