from telesource.bodywave.analysis import invert_body_waves
from telesource.bodywave.settings import BodywaveSettings
from telesource.study.job import Job

with Job(snakemake) as job:
    result = invert_body_waves(
        job.read("records"),
        job.event,
        job.read("travel_times"),
        job.settings(BodywaveSettings),
        crust=job.read_optional("crust"),
        location=job.read_optional("location"),
        plates=job.read_optional("plates"),
    )
    job.save(result)
