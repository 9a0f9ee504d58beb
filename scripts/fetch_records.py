"""Download what the archive lacks of one band of an event's records, and list the files."""

import json
from pathlib import Path

from telesource.records.fetch.download import download_records
from telesource.records.fetch.provider import connect
from telesource.records.fetch.settings import Selection
from telesource.study.job import Job

with Job(snakemake) as job:
    window = job.params.window or json.loads(Path(job.input.window).read_bytes())
    providers = connect(job.params.providers, job.network)
    span = window["start"], window["end"]
    selection = job.settings(Selection)
    download_records(job.params.folder, job.event, span, providers, selection).write(job.output[0])
