"""Write the report's front page."""

from pathlib import Path

from telesource.report.pages import Options, write_front_page
from telesource.report.subject import STUDY, Subject
from telesource.study.job import Job

with Job(snakemake) as job:
    write_front_page(
        job.read("summary"),
        Subject.of(STUDY, [*job.input.study, job.input.summary, *job.input.tables]),
        [Subject.of(*item) for item in job.params.catalogs.items()],
        job.read_optional("plates"),
        Path(job.output.page).parent,
        Options(**job.params.options),
    )
