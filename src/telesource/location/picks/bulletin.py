"""What every format of picks is read into."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from telesource.catalog.entry import Pick
from telesource.catalog.event import Event
from telesource.geometry import destination, distance_azimuth
from telesource.units import MINUTE

SAME_PLACE = 10.0  # degrees between a listed epicentre and an agency's


class Bulletin(NamedTuple):
    """One earthquake of a file. Its origin tells it from the others and never guides the search."""

    picks: list[Pick]
    time: datetime | None = None
    latitude: float = math.nan
    longitude: float = math.nan
    magnitude: float = math.nan
    id: str = ""
    notes: tuple[str, ...] = ()
    """What its reader left out, as sentences."""

    def implied_positions(self) -> tuple[Sequence[float], Sequence[float]]:
        """Each pick's station, from its distance and azimuth; NaN without them."""
        azimuths, distances = [p.azimuth for p in self.picks], [p.distance for p in self.picks]
        latitude, longitude = destination(self.latitude, self.longitude, azimuths, distances)
        return latitude.tolist(), longitude.tolist()


def choose(bulletins: Sequence[Bulletin], event: Event, tolerance: float) -> Bulletin | None:
    """The earthquake that `event` means: the largest near its time (s) and place.

    A listed time may be a minute out, and small earthquakes happen every minute. So a minute
    of difference weighs as much as one unit of magnitude.
    """
    near = [b for b in bulletins if _delay(b, event) <= tolerance and not _elsewhere(b, event)]
    return max(near, key=lambda b: _size(b) - _delay(b, event) / MINUTE, default=None)


def _delay(bulletin: Bulletin, event: Event) -> float:
    time = bulletin.time or min((pick.time for pick in bulletin.picks), default=None)
    return math.inf if time is None else abs((time - event.time).total_seconds())


def _elsewhere(bulletin: Bulletin, event: Event) -> bool:
    places = event.latitude, event.longitude, bulletin.latitude, bulletin.longitude
    return bool(distance_azimuth(*places)[0] > SAME_PLACE)


def _size(bulletin: Bulletin) -> float:
    """Tenfold more picks count as one unit of magnitude."""
    if bulletin.picks:
        return math.log10(len(bulletin.picks))
    return bulletin.magnitude if math.isfinite(bulletin.magnitude) else -1.0
