"""Prepare one event's vertical records around P, for the onset test."""

from telesource.records.before_p import prepare_before_p
from telesource.records.holdings import Holdings
from telesource.records.settings import PrepareSettings
from telesource.study.job import Job

with Job(snakemake) as job:
    holdings = Holdings.read(job.input.holdings)
    job.save(prepare_before_p(holdings, job.event, job.settings(PrepareSettings)))
