"""Download one band of an event's records."""

import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from math import ceil, floor, isnan
from pathlib import Path

from telesource.catalog.event import Event
from telesource.files import MEBIBYTE, PathLike
from telesource.records.fetch.provider import Provider
from telesource.records.fetch.selection import Stream, candidate_streams, listing_query, spread_out
from telesource.records.fetch.settings import Selection
from telesource.records.fetch.store import Span, Store
from telesource.records.holdings import Holdings
from telesource.records.stationxml import parse_stationxml
from telesource.units import HOUR, MINUTE

LATENCY = HOUR  # that records may take to reach a data centre
PROGRESS_INTERVAL = 20.0  # s

logger = logging.getLogger(__name__)


def download_records(
    folder: PathLike,
    event: Event,
    window: Sequence[float],
    providers: Sequence[Provider],
    selection: Selection,
) -> Holdings:
    """Fetch what `folder` lacks of the records in `window` (s after the origin), and list them.

    A station without data gives way to the next. An outage or a refused login raises ServiceError.
    """
    store, span = Store(Path(folder)), _whole_minutes(event, window)
    if span[0] >= span[1] or isnan(event.latitude + event.longitude):
        return Holdings.of_files(folder, [])
    options = _options(store, event, providers, selection)
    wanted = min(len(options), selection.max_stations)
    files: list[Path] = []
    found, reported = 0, time.monotonic()
    for station in spread_out({name: streams[0][1].position for name, streams in options.items()}):
        if found == wanted:
            break
        files += (new := _first_with_data(store, options[station], span))
        found += bool(new)
        if time.monotonic() - reported > PROGRESS_INTERVAL:
            logger.info("%d of up to %d stations, %.1f MiB", found, wanted, _mebibytes(files))
            reported = time.monotonic()
    logger.info("%d stations have records, %.1f MiB", found, _mebibytes(files))
    return Holdings.of_files(folder, files)


def _whole_minutes(event: Event, window: Sequence[float]) -> Span:
    """Rounded outward, so that a revised origin time rarely asks for more; never in the future."""
    start, end = (event.timestamp + offset for offset in window)
    return MINUTE * floor(start / MINUTE), MINUTE * ceil(min(end, time.time() - LATENCY) / MINUTE)


def _options(
    store: Store, event: Event, providers: Sequence[Provider], selection: Selection
) -> dict[str, list[tuple[Provider, Stream]]]:
    """For each station that was running at the origin time, where to ask for what, best first."""
    origin = _whole_minutes(event, (0, MINUTE))[0]
    options: dict[str, list[tuple[Provider, Stream]]] = defaultdict(list)
    for provider in providers:
        lists = store.listing(provider, listing_query(selection), (origin, origin + MINUTE))
        epochs = [e for path in lists for e in parse_stationxml(path.read_bytes(), responses=False)]
        for station, streams in candidate_streams(epochs, event, selection).items():
            options[station] += [(provider, stream) for stream in streams]
    return options


def _first_with_data(
    store: Store, options: Sequence[tuple[Provider, Stream]], span: Span
) -> list[Path]:
    for provider, stream in options:
        if waveforms := store.waveforms(provider, stream, span):
            return waveforms + store.responses(provider, stream, span)
    return []


def _mebibytes(files: Sequence[Path]) -> float:
    return sum(path.stat().st_size for path in files) / MEBIBYTE
