"""Checks to make before any costly work: the logins, and the size of a download."""

from telesource.records.epoch import Code
from telesource.records.fetch.provider import Provider
from telesource.records.fetch.request import Request
from telesource.records.fetch.selection import usual_rate
from telesource.records.fetch.settings import Selection

BYTES_PER_SAMPLE = 2.0  # compressed miniSEED of a large earthquake
RESPONSE_BYTES = 10_000  # StationXML of one channel
_PROBE_TIME = 1577836800  # the start of 2020
_PROBE = Request("dataselect", Code("IU", "ANMO", "00", "LHZ"), (_PROBE_TIME, _PROBE_TIME + 1))


def estimate_bytes(selection: Selection, seconds: float) -> float:
    """About the most that one event's band downloads for a window of `seconds`. Asks no server."""
    code = selection.channels[0]
    stations = selection.max_stations
    if selection.stations and not any(mark in "".join(selection.stations) for mark in "*?"):
        stations = min(stations, len(selection.stations))
    channels = stations * (3 if code.endswith(("?", "*")) else 1)
    return channels * (seconds * usual_rate(code) * BYTES_PER_SAMPLE + RESPONSE_BYTES)


def check_login(provider: Provider) -> None:
    """Ask for a second of data. Raises ServiceError for an outage or a refusal."""
    provider.ask([_PROBE])
