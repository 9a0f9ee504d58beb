"""Combine the models of the Earth with the modes' kernels."""

from telesource.earth.modes.modes import Modes
from telesource.earth.paths.model import build_path_model
from telesource.earth.paths.settings import CorrectionSettings
from telesource.study.job import Job

with Job(snakemake) as job:
    modes = Modes.from_dataset(job.read("modes"))
    mantle, crust, maps = map(job.read_optional, ("mantle", "crust", "phase_maps"))
    settings = job.settings(CorrectionSettings)
    job.save(build_path_model(modes, mantle, crust, maps, settings.ellipticity, settings.rotation))
