"""Checks to make before any costly work: the archive, the logins and the size of a download."""

from collections.abc import Sequence

from telesource.files import PathLike
from telesource.records.archive import index_archive
from telesource.records.fetch.provider import connect, time_span
from telesource.records.fetch.selection import usual_rate
from telesource.records.fetch.settings import Selection
from telesource.records.holdings import Holdings
from telesource.records.metadata import find_instrument, find_position
from telesource.records.rejection import Rejection
from telesource.settings import NetworkSettings

BYTES_PER_SAMPLE = 2.0  # compressed miniSEED of a large earthquake
RESPONSE_BYTES = 10_000  # StationXML of one channel
_PROBE = {"network": "IU", "station": "ANMO", "location": "00", "channel": "LHZ"}
_PROBE_TIME = 1577836800  # the start of 2020


def estimate_bytes(selection: Selection, seconds: float) -> float:
    """About the most that one event's band downloads for a window of `seconds`. Asks no server."""
    code = selection.channels[0]
    stations = selection.max_stations
    if selection.stations and not any(mark in "".join(selection.stations) for mark in "*?"):
        stations = min(stations, len(selection.stations))
    channels = stations * (3 if code.endswith(("?", "*")) else 1)
    return channels * (seconds * usual_rate(code) * BYTES_PER_SAMPLE + RESPONSE_BYTES)


def check_logins(providers: Sequence[str], network: NetworkSettings) -> None:
    """Ask each provider for a second of data. Raises ServiceError for an outage or a refusal."""
    for provider in connect(providers, network):
        provider.waveforms({**_PROBE, **time_span(_PROBE_TIME, _PROBE_TIME + 1)})


def check_archive(
    folder: PathLike, origin: float | None, units: str | None
) -> tuple[int, list[str]]:
    """How many channels of an event's folder have their metadata, and what is wrong with the rest.

    `origin` is the event's POSIX time, if it is known. No samples are read.
    """
    archive = index_archive(Holdings.of_folder(folder))
    problems = [f"{name}: {cause}" for name, cause in archive.unreadable.items()]
    if not archive.segments:
        problems.append(f"no waveforms in {folder}")
    complete = 0
    for code, segments in sorted(archive.segments.items()):
        first, last = min(s.start for s in segments), max(s.end for s in segments)
        time = first if origin is None else max(first, origin)
        try:
            if time > last:
                raise Rejection("the record ends before the origin time")
            find_position(archive, code, time)
            find_instrument(archive, code, time, time + 1, units)
            complete += 1
        except Rejection as rejection:
            problems.append(f"{code}: {rejection}")
    return complete, problems
