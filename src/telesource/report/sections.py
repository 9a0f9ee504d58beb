"""The parts of the report: one for each kind of result file."""

from collections.abc import Callable
from dataclasses import dataclass

from telesource.report.findings import (
    bodywave,
    calibration,
    centroid,
    experiments,
    foreshocks,
    location,
    moment_rate,
    precursor,
    radial,
    survey,
    tensor,
)
from telesource.report.parts import Finding, Quantity, Results


@dataclass(frozen=True)
class Section:
    """How one kind of result is headed and put into words."""

    title: str
    method: str
    finding: Callable[[Results], Finding]
    channels: str = ""
    """The result file that lists the channels, if any."""
    shows_parts: bool = False
    """Whether there is something to draw even if the file has a status."""
    quantities: tuple[Quantity, ...] = ()
    """Its columns in the summary."""


SECTIONS = {
    "precursor": Section(
        "Slow precursor",
        "Ihmlé & Jordan (1994)",
        precursor.finding,
        "spectra",
        shows_parts=True,
        quantities=precursor.QUANTITIES,
    ),
    "moment_rate": Section("Source time function", "Ihmlé & Jordan (1994)", moment_rate.finding),
    "centroid": Section(
        "Centroid",
        "Dziewonski, Chou & Woodhouse (1981)",
        centroid.finding,
        "centroid",
        quantities=centroid.QUANTITIES,
    ),
    "radial": Section(
        "Radial modes", "Okal (1996)", radial.finding, "radial", quantities=radial.QUANTITIES
    ),
    "tensor": Section(
        "Moment-tensor spectra",
        "Okal & Geller (1979)",
        tensor.finding,
        "tensor",
        quantities=tensor.QUANTITIES,
    ),
    "location": Section(
        "Relocation",
        "Lefeldt & Grevemeyer (2008)",
        location.finding,
        quantities=location.QUANTITIES,
    ),
    "bodywave": Section(
        "Body waves",
        "Lefeldt & Grevemeyer (2008)",
        bodywave.finding,
        "bodywave",
        quantities=bodywave.QUANTITIES,
    ),
    "foreshocks": Section(
        "Foreshocks", "McGuire, Boettcher & Jordan (2005)", foreshocks.finding, shows_parts=True
    ),
    "survey": Section("Precursor survey", "Ihmlé & Jordan (1994)", survey.finding),
    "calibration": Section(
        "Error rates of the precursor test", "Ihmlé & Jordan (1994)", calibration.finding
    ),
    "experiments": Section("Bias and observability", "Okal & Geller (1979)", experiments.finding),
}
"""By the name of the result file, in the order of the page."""
