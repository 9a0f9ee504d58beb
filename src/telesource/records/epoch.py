"""What one piece of metadata says about a channel."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from telesource.records.response import Response

SIMULATED_NETWORK = "SY"  # FDSN's code for synthetic seismograms
_COMPONENT_WORDS = {
    "Z": "VERTICAL VERT VER UP UD UB",
    "N": "NORTH NS NB NORTHSOUTH",
    "E": "EAST EW EB EASTWEST",
    "R": "RADIAL RADL RAD",
    "T": "TRANSVERSE TRANSVER TRNSVERS TRANSV TRANS TRAN TRA TANGENTIAL TANGENTI TANGENT TANG TAN",
}  # SAC keeps eight letters; UB, NB and EB are F-net's
_COMPONENT_LETTERS = {w: key for key, words in _COMPONENT_WORDS.items() for w in words.split()}


class Code(NamedTuple):
    """SEED codes. In a station table's rows, location and channel are empty."""

    network: str
    station: str
    location: str
    channel: str

    def __str__(self) -> str:
        return ".".join(self)


def seed_code(network: str, station: str, location: str, channel: str) -> Code:
    """Codes in one spelling: upper case, with no padding and no stand-ins for a blank.

    A channel that is named in words, such as `radial`, becomes its component's letter.
    """
    parts = (part.strip(" \t\0").upper() for part in (network, station, location, channel))
    code = Code(*("" if part in ("--", "??", "__", "-12345") else part for part in parts))
    name = re.sub(r"[\s_-]", "", code.channel)  # as in "BH Z", "B_H_Z" and "N-S"
    return code._replace(channel=_COMPONENT_LETTERS.get(name, name))


@dataclass(frozen=True, eq=False)
class Epoch:
    """Times are POSIX seconds, elevation is in m, angles in degrees with dip counted downward.

    `problem` says why a response that the file describes cannot be used.
    """

    code: Code
    start: float = -np.inf
    end: float = np.inf
    position: tuple[float, float] | None = None
    azimuth: float | None = None
    dip: float | None = None
    response: Response | None = None
    problem: str = ""
    rate: float | None = None
    elevation: float = 0.0

    def with_dip(self, dip: float) -> Self:
        """The epoch with another dip."""
        return replace(self, dip=dip)


def position_of(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    """Valid coordinates, or None. Formats without coordinates leave 0, 0 behind."""
    if latitude is None or longitude is None or latitude == longitude == 0:
        return None
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        return None
    return latitude, longitude - 360 if longitude > 180 else longitude
