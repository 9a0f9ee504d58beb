"""Users' lists of events: CSV, ndk, CMTSOLUTION or QuakeML, told apart by content."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, get_args

import pandas as pd

from telesource.catalog import ndk
from telesource.catalog.cmtsolution import is_cmtsolution, parse_cmtsolution
from telesource.catalog.event import CmtSolution, Event, Record, Six, Units
from telesource.catalog.moment_tensor import (
    COLUMNS,
    NEWTON_METRES_PER_DYNE_CM,
    moment_magnitude,
    total_moment,
)
from telesource.errors import InputError
from telesource.files import PathLike, read_text
from telesource.tables import DEPTH_KM, LATITUDE, LONGITUDE, Column, parse_table

Analysis = Literal["precursor", "radial", "tensor", "bodywave", "location", "centroid"]

MAX_EVENTS = 100_000
ID_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._+-]{0,99}"
DEPTH_RANGE_KM = (-10, 800)
MAGNITUDE_RANGE = (4, 10)

_CMT_NAME = re.compile(r"[A-Z]?(\d{12}|\d{6})[A-Z]{1,2}\d?", re.IGNORECASE)
_MOMENT_UNITS = {
    "N m": 1.0,
    "dyn cm": NEWTON_METRES_PER_DYNE_CM,
    "dyne cm": NEWTON_METRES_PER_DYNE_CM,
}
_COLUMNS = (
    Column("id", aliases=("event_id", "evid", "event", "name"), required=True),
    Column("time", "time", ("datetime", "date_time")),
    Column("origin_time", "time"),
    Column("cmt_name"),
    Column("latitude", "latitude", LATITUDE.aliases),
    Column("longitude", "longitude", LONGITUDE.aliases),
    DEPTH_KM,
    *(Column(name, "number", units=_MOMENT_UNITS) for name in COLUMNS),
    Column("centroid_shift", "number", units={"s": 1.0}),
    Column("group"),
    Column("analyses", aliases=("analysis",)),
    Column("units", aliases=("unit",)),
)


class EventRow(Record):
    """What a list says of one event, before it is matched with a catalogue."""

    id: str
    time: datetime | None = None
    origin_time: datetime | None = None
    """An exact origin time, which replaces the catalogue's."""
    cmt_name: str = ""
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    moment_tensor: Six | None = None
    centroid_shift: float | None = None
    """Centroid time after the origin time (s), which replaces the catalogue's."""
    cmt: CmtSolution | None = None
    """A whole solution, from a list in a format that has one."""
    region: str = ""
    group: str = ""
    analyses: tuple[Analysis, ...] = ()
    units: Units | None = None

    @property
    def rough_time(self) -> datetime:
        """The time, or else the day in the Global CMT name. Short names ended with 2004."""
        day = re.search(r"([12]\d{7})\d{4}", self.cmt_name)
        named = pd.to_datetime(day[1], errors="coerce") if day else pd.NaT
        return self.time or (datetime(2004, 12, 31) if named is pd.NaT else named)


def read_event_list(path: PathLike) -> dict[int, EventRow]:
    """The events of a list, by the line (in QuakeML, the count) at which each stands."""
    rows: dict[int, EventRow] = {}
    seen: dict[str, int] = {}
    for line, row in _read_rows(path):
        if not re.fullmatch(ID_PATTERN, row.id):
            cause = (
                f"the id {row.id!r} is unsafe as a file name; use up to 100 letters, digits "
                "and . _ + -, starting with a letter or digit"
            )
            raise InputError(cause, path, line)
        # Some file systems ignore case.
        if (first := seen.setdefault(row.id.casefold(), line)) != line:
            raise InputError(f"the id {row.id!r} is already used in row {first}", path, line)
        rows[line] = row
        if len(rows) > MAX_EVENTS:
            raise InputError(f"more than the limit of {MAX_EVENTS:,} events", path)
    return rows


@contextmanager
def blaming_row(path: PathLike | None, event_id: str) -> Iterator[None]:
    """Add the file and row of an event to an InputError about it."""
    try:
        yield
    except InputError as error:
        rows = read_event_list(path) if path else {}
        line = next((line for line, row in rows.items() if row.id == event_id), None)
        raise InputError(error.cause, path if line else None, line) from None


def _read_rows(path: PathLike) -> Iterator[tuple[int, EventRow]]:
    text = read_text(path)
    if text.lstrip().startswith("<"):
        from telesource.catalog.quakeml import parse_quakeml  # ObsPy is slow to import

        yield from ((count, _whole_row(event)) for count, event in parse_quakeml(text, path))
    elif ndk.is_ndk(text):
        for line, record in ndk.parse_ndk(text, path).iterrows():
            yield line, _whole_row(ndk.event_from_record(record))
    elif is_cmtsolution(text):
        yield from ((line, _whole_row(event)) for line, event in parse_cmtsolution(text, path))
    else:
        yield from _table_rows(text, Path(path))


def _whole_row(event: Event) -> EventRow:
    return EventRow(
        id=event.id,
        time=event.time,
        latitude=_known(event.latitude),
        longitude=_known(event.longitude),
        depth_km=_known(event.depth_km),
        cmt=event.cmt,
        region=event.region,
    )


def _known(value: Any) -> Any:
    return None if value != value else value  # NaN and NaT differ from themselves


def _table_rows(text: str, path: Path) -> Iterator[tuple[int, EventRow]]:
    table = parse_table(text, path, _COLUMNS, refuse_misspelt=True, max_rows=MAX_EVENTS)
    for line, cells in zip(table.index, table.to_dict("records"), strict=True):
        try:
            yield line, _table_row({str(name): _known(cell) for name, cell in cells.items()})
        except ValueError as error:
            raise InputError(str(error), path, line) from None


def _table_row(cells: dict[str, Any]) -> EventRow:
    time = cells["time"] or cells["origin_time"]
    name = cells["cmt_name"] or (cells["id"] if _CMT_NAME.fullmatch(cells["id"]) else "")
    if time is None and not name:
        raise ValueError(f"{cells['id']!r} needs a time, or a Global CMT name as its id")
    if (cells["latitude"] is None) != (cells["longitude"] is None):
        raise ValueError("give both latitude and longitude, or neither")
    depth = cells["depth_km"]
    if depth is not None and not DEPTH_RANGE_KM[0] <= depth <= DEPTH_RANGE_KM[1]:
        raise ValueError(f"no earthquake is {depth:g} km deep; for metres, head it 'depth (m)'")
    return EventRow(
        id=cells["id"],
        time=time and time.to_pydatetime(),
        origin_time=cells["origin_time"] and cells["origin_time"].to_pydatetime(),
        cmt_name=name,
        latitude=cells["latitude"],
        longitude=cells["longitude"],
        depth_km=depth,
        moment_tensor=_tensor([cells[column] for column in COLUMNS]),
        centroid_shift=cells["centroid_shift"],
        group=cells["group"].upper() if len(cells["group"]) == 1 else cells["group"],
        analyses=tuple(
            _choice(word, get_args(Analysis), "analysis")
            for word in re.findall(r"\w+", cells["analyses"].lower())
        ),
        units=_units(cells["units"]),
    )


def _choice(word: str, choices: tuple[str, ...], what: str) -> Any:
    if word and word not in choices:
        near = get_close_matches(word, choices, n=1)
        advice = f"did you mean {near[0]!r}?" if near else f"use {', '.join(choices)}"
        raise ValueError(f"unknown {what} {word!r}; {advice}")
    return word


def _units(cell: str) -> Any:
    spelling = re.sub(r"/s(\^?2|²|/s)$", "/s**2", cell.lower().replace(" ", ""))
    return _choice(spelling, get_args(Units), "units") or None


def _tensor(elements: list[Any]) -> Any:
    if missing := [name for name, value in zip(COLUMNS, elements, strict=True) if value is None]:
        if len(missing) < len(COLUMNS):
            raise ValueError(f"the moment tensor lacks {', '.join(missing)}")
        return None
    moment = float(total_moment(elements))
    magnitude = float(moment_magnitude(moment)) if moment else -math.inf
    if not MAGNITUDE_RANGE[0] <= magnitude <= MAGNITUDE_RANGE[1]:
        raise ValueError(
            f"the moment tensor gives Mw {magnitude:.1f}; its unit must be N m, "
            "or stand in the header, as in 'mrr (dyn cm)'"
        )
    return tuple(elements)
