"""Set one event's long-period records beside synthetics: other earthquakes, unstated filters."""

from telesource.earth.modes.modes import Modes
from telesource.records.settings import PrepareSettings
from telesource.study.job import Job
from telesource.synthetics.cleaning.clean import clean_records
from telesource.synthetics.cleaning.prediction import Earth

with Job(snakemake) as job:
    records, settings = job.read("records"), job.settings(PrepareSettings)
    modes = Modes.from_dataset(job.read("modes"))
    earth = Earth(modes, job.read_optional("path_model"), job.read_optional("crust"))
    job.save(clean_records(records, job.event, job.cmt_catalog(), earth, settings))
