"""Combine the models of the Earth with the modes' kernels."""

from telesource.earth.modes.modes import Modes
from telesource.earth.paths.model import build_path_model
from telesource.earth.paths.settings import CorrectionSettings
from telesource.study.job import Job

with Job(snakemake) as job:
    modes = Modes.from_dataset(job.read("modes"))
    models = {name: job.read_optional(name) for name in ("mantle", "crust", "phase_maps")}
    settings = job.settings(CorrectionSettings)
    parts = {"elliptical": settings.ellipticity, "rotating": settings.rotation}
    job.save(build_path_model(modes, **models, **parts))
