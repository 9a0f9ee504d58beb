"""Which of an archive's channels may hold ground motion, grouped by sensor and by rate.

A channel's code seldom settles what it is: `MXZ` is a simulated seismogram, and `LXZ` may be
anything. So only codes that SEED reserves for other quantities are set aside by name. Every other
channel is tried, and its response's input unit decides.
"""

from collections import defaultdict
from collections.abc import Iterable

from telesource.records.epoch import Code

Streams = list[list[Code]]
"""One sensor's channels, a list for each rate."""

# The middle letter of a channel code (SEED manual 2.4, appendix A). A mass position must go by
# its name, since its unit is often given as m/s².
OTHER_INSTRUMENTS = {
    "A": "tilt",
    "B": "creep",
    "C": "a calibration or clock signal",
    "D": "pressure",
    "E": "an electronic test point",
    "F": "a magnetic field",
    "I": "humidity",
    "J": "rotation",
    "K": "temperature",
    "M": "a mass position",
    "O": "a water current or a log",
    "Q": "an electric potential",
    "R": "rainfall",
    "S": "strain",
    "T": "a tide",
    "U": "radiant heat",
    "V": "volumetric strain",
    "W": "wind",
}
OLD_BROADBAND = "BB"  # as in BBZ, from before SEED


def other_quantity(code: Code) -> str:
    """Why a channel's code rules out ground motion, or "" if it does not."""
    is_seed = len(code.channel) == 3 and not code.channel.startswith(OLD_BROADBAND)
    quantity = OTHER_INSTRUMENTS.get(code.channel[1]) if is_seed else None
    return f"not ground motion: the code {code.channel} stands for {quantity}" if quantity else ""


def sensors(codes: Iterable[Code], preference: str) -> list[Streams]:
    """Each sensor that may record ground motion, its streams ordered by SEED band code."""
    found: dict[tuple[str, ...], dict[str, list[Code]]] = defaultdict(dict)
    for code in sorted(codes):
        band, instrument = code.channel[:-2], code.channel[-2:-1]
        if not other_quantity(code):
            found[(*code[:3], instrument)].setdefault(band, []).append(code)
    return [
        [bands[band] for band in sorted(bands, key=lambda band: (preference + band).find(band))]
        for bands in found.values()
    ]
