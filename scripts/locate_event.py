"""Locate one event from its picks."""

from telesource.catalog.export import quakeml
from telesource.errors import NoResult
from telesource.files import write_text
from telesource.location.export import location_quakeml
from telesource.location.locate import locate
from telesource.location.picks.read import held_picks
from telesource.location.settings import LocationSettings
from telesource.records.holdings import Holdings
from telesource.study.job import Job

with Job(snakemake) as job:
    write_text(job.output.quakeml, quakeml(job.event, [], "location"))  # in case of no result
    settings = job.settings(LocationSettings)
    holdings = Holdings.read(job.input.holdings)
    if not holdings.names and (refusal := holdings.skipped.get("download")):
        raise NoResult(refusal)
    picks = held_picks(holdings, job.event, settings.origin_tolerance)
    location = locate(picks, job.event, job.read("travel_times"), settings)
    job.save(location, "location")
    write_text(job.output.quakeml, location_quakeml(location, job.event))
