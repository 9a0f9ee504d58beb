"""Invert for the moment-tensor spectrum, and run the bias experiments on the same stations."""

from telesource.earth.modes.modes import Modes
from telesource.isotropic.settings import TensorSettings
from telesource.isotropic.tensor.analysis import analyse_tensor
from telesource.study.job import Job

with Job(snakemake) as job:
    records, modes = job.read("records"), Modes.from_dataset(job.read("modes"))
    settings = job.settings(TensorSettings)
    paths, bodywave = job.read("paths"), job.read_optional("bodywave")
    job.save(analyse_tensor(records, job.event, modes, paths, settings, bodywave))
