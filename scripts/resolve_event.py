"""Resolve one row of the event list."""

from telesource.catalog.cmt_table import join_catalogs, nearby, span, to_dataset
from telesource.catalog.event import write_event
from telesource.catalog.event_list import EventRow, blaming_row
from telesource.catalog.global_cmt import read_recent
from telesource.catalog.resolve import resolve_event
from telesource.study.job import Job

with Job(snakemake) as job:
    listed, table = job.params.listed, job.cmt_catalog()
    row, tables = EventRow.model_validate_json(listed["row"]), [] if table is None else [table]
    if tables and job.params.url:
        tables += read_recent(job.params.url, *span(row.rough_time), job.cache, job.network)
    catalog = join_catalogs(tables)
    with blaming_row(job.config["events"], row.id):
        event = resolve_event(row, catalog, listed["lookup"])
    if listed["simulated"]:  # and so in no catalogue
        event = event.model_copy(update={"simulated": True, "warnings": ()})
    write_event(event, job.output.event)
    job.save(to_dataset(nearby(catalog, event.time)), "nearby")
