"""Invert for one event's centroid, export it, and choose between it and the catalogue's."""

from telesource.catalog.event import write_event
from telesource.centroid.analysis import invert_centroid
from telesource.centroid.export import centroid_cmtsolution, centroid_quakeml, with_own_centroid
from telesource.centroid.settings import CentroidSettings
from telesource.earth.modes.modes import Modes
from telesource.errors import NoResult
from telesource.files import write_text
from telesource.study.job import Job

with Job(snakemake) as job:
    event, settings = job.event, job.settings(CentroidSettings)
    try:
        records, modes = job.read("records"), Modes.from_dataset(job.read("modes"))
        others = {name: job.read_optional(name) for name in ("path_model", "crust", "bodywave")}
        result = invert_centroid(records, event, modes, settings, **others)
    except NoResult as outcome:
        result = outcome.as_dataset()
    chosen = job.params.needed and (settings.use == "always" or event.cmt is None)
    job.save(result.assign_attrs(aside=int(not (chosen or job.params.asked))), "result")
    write_text(job.output.quakeml, centroid_quakeml(result, event))
    write_text(job.output.cmtsolution, centroid_cmtsolution(result, event))
    write_event(with_own_centroid(event, result) if chosen else event, job.output.source)
