"""What an event's files hold, found by their content. No samples are kept in memory."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from telesource.errors import InputError
from telesource.files import read_bytes
from telesource.records.epoch import Code, Epoch
from telesource.records.holdings import Holdings
from telesource.records.rejection import Rejection
from telesource.records.station_files import is_seed_volume, parse_metadata
from telesource.records.waveforms import Segment, index_miniseed, index_sac, is_miniseed, is_sac

# SEED's codes of seismometers, gravimeters, accelerometers, geophones and synthetics
GROUND_MOTION_INSTRUMENTS = "HLGNPX"


@dataclass
class Archive:
    """Waveform segments by channel, epochs by station code, and the cause for each bad file."""

    segments: dict[Code, list[Segment]] = field(default_factory=lambda: defaultdict(list))
    epochs: dict[str, list[Epoch]] = field(default_factory=lambda: defaultdict(list))
    unreadable: dict[str, str] = field(default_factory=dict)

    def sensors(self, preference: str) -> list[list[list[Code]]]:
        """For each sensor, its channels grouped by band code, in the order of `preference`."""
        found: dict[tuple[str, ...], dict[str, list[Code]]] = defaultdict(dict)
        for code in sorted(self.segments):
            band, instrument = code.channel[:-2], code.channel[-2:-1]
            if len(code.channel) != 3 or instrument in GROUND_MOTION_INSTRUMENTS:
                found[(*code[:3], instrument)].setdefault(band, []).append(code)
        return [
            [bands[band] for band in sorted(bands, key=lambda band: (preference + band).find(band))]
            for bands in found.values()
        ]

    def headers(self, code: Code) -> list[Epoch]:
        """What a channel's waveform files say of it."""
        return [segment.header for segment in self.segments[code] if segment.header]

    def describes(self, code: Code) -> bool:
        """Whether a station file gives a channel's dip."""
        epochs = self.epochs.get(code.station, [])
        return any(e.code.channel == code.channel and e.dip is not None for e in epochs)


def index_archive(holdings: Holdings) -> Archive:
    """Look into every file. One that cannot be read is noted, and spoils no other."""
    archive = Archive(unreadable=dict(holdings.skipped))
    for name in holdings.names:
        try:
            segments, epochs = _contents(holdings.folder / name)
        except InputError as error:
            row = f"row {error.row}: " if error.row else ""
            archive.unreadable[name] = (
                f"not a readable waveform or station file: {row}{error.cause}"
            )
        except Rejection as rejection:
            archive.unreadable[name] = str(rejection)
        else:
            for segment in segments:
                archive.segments[segment.code].append(segment)
            for epoch in epochs:
                archive.epochs[epoch.code.station].append(epoch)
    _join_rotated(archive)
    return archive


def _join_rotated(archive: Archive) -> None:
    """Name a bare R or T after its sensor's other channels: `radial` beside BHZ becomes BHR."""
    for code in [code for code in archive.segments if code.channel in ("R", "T")]:
        interval = archive.segments[code][0].interval
        streams = {
            other.channel[:2]
            for other, segments in archive.segments.items()
            if other[:3] == code[:3] and len(other.channel) == 3
            if segments[0].interval == interval and other.channel[1] in GROUND_MOTION_INSTRUMENTS
        }
        if len(streams) == 1 and not archive.describes(code):
            named = code._replace(channel=streams.pop() + code.channel)
            if named not in archive.segments:
                archive.segments[named] = archive.segments.pop(code)


def _contents(path: Path) -> tuple[list[Segment], list[Epoch]]:
    content = read_bytes(path)
    if is_miniseed(content):
        return index_miniseed(content, path), []
    if is_sac(content):
        return index_sac(content, path), []
    if content.startswith(b"MS\3"):
        raise Rejection("miniSEED 3 is not supported; convert it to miniSEED 2")
    segments: list[Segment] = []
    if is_seed_volume(content):
        with suppress(Rejection):  # dataless SEED has none
            segments = index_miniseed(content, path)
    return segments, parse_metadata(content, path)
