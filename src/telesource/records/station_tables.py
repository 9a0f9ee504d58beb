"""Read tables of stations: with a header, as FDSN's text, or without, as SPECFEM's STATIONS."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from telesource.errors import InputError
from telesource.records.epoch import Epoch, is_network_first, position_of, seed_code
from telesource.records.rejection import Rejection
from telesource.tables import LATITUDE, LONGITUDE, MAX_TITLE_LINES, Column, parse_table

UNKNOWN_FORMAT = "not a waveform or station file in any format that is read"
FOOT = 0.3048  # m

_STATION = ("sta", "station code", "sta code", "stacode", "kstnm", "stnm", "code", "stn", "stat")
_COLUMNS = (
    Column(
        "station",
        aliases=(*_STATION, "net.sta", "network.station", "station id", "station name", "name"),
        required=True,
    ),
    Column("network", aliases=("net", "network code", "net code", "netwk", "knetwk", "nw")),
    Column("location", aliases=("loc", "location code", "loc code", "khole")),
    Column("channel", aliases=("cha", "chan", "channel code", "kcmpnm")),
    Column(
        "latitude",
        "latitude",
        (*LATITUDE.aliases, "stla", "station latitude", "station lat", "sta lat"),
        required=True,
        blanks=True,
    ),
    Column(
        "longitude",
        "longitude",
        (*LONGITUDE.aliases, "stlo", "station longitude", "station lon", "sta lon"),
        required=True,
        blanks=True,
    ),
    Column("azimuth", "number", ("cmpaz",), units={"deg": 1.0, "degrees": 1.0}),
    Column("dip", "number", units={"deg": 1.0, "degrees": 1.0}),
    Column("start", "time", ("start time", "start date")),
    Column("end", "time", ("end time", "end date")),
)
_ELEVATION = Column(
    "elevation", "number", ("elev", "stel", "altitude"), units={"m": 1.0, "km": 1e3, "ft": FOOT}
)
_LATITUDE = re.compile(r"latitude|lat(?![a-z])|lat(?=deg)|stla", re.IGNORECASE)
_LONGITUDE = re.compile(r"longt?itude|(?:long?|lng)(?![a-z])|long?(?=deg)|stlo", re.IGNORECASE)
_DEGREES = re.compile(r"[-+−]?\d{1,3}[.,]\d+(E[-+]?\d+)?°?[NSEW]?", re.IGNORECASE)
_WHOLE_DEGREES = re.compile(r"[-+−]?\d{1,3}\.?")
_CODE = re.compile(r"(?![\d.]+[eE][-+]\d)\w{1,8}(?:[.-]\w{0,8}){0,3}|--")


def parse_station_table(text: str, path: Path) -> list[Epoch]:
    """One epoch for each row. Raises InputError for a bad table, and Rejection for other text."""
    lines = [line[:2000].partition("\n")[0] for line in text.split("\n", 2 * MAX_TITLE_LINES)]
    start = next(
        (row for row, line in enumerate(lines[:MAX_TITLE_LINES]) if _count_codes(line)), None
    )
    named = [line for line in lines[:start][:MAX_TITLE_LINES] if _names_coordinates(line)]
    plain = start is not None and _are_rows(lines[start:])
    if named:
        try:
            return _epochs(_with_header(text, path))
        except InputError as error:
            if not (plain and "no column" in error.cause and _is_usual_order(named[-1])):
                raise
    if start is None or not plain:
        hint = "; a station table needs the columns station, latitude and longitude"
        raise Rejection(UNKNOWN_FORMAT + hint)
    return _epochs(_without_header("\n" * start + text.split("\n", start)[-1], path))


def _names_coordinates(line: str) -> bool:
    return bool(_LATITUDE.search(line) and _LONGITUDE.search(line))


def _is_usual_order(title: str) -> bool:
    """Whether a line that is no header we know puts latitude first of the numbers."""
    before = _LATITUDE.split(title)[0]
    return not (_LONGITUDE.search(before) or re.search(r"(?i)elev|alt|dep|dist|az", before))


def _are_rows(lines: list[str]) -> bool:
    """Whether most lines have the first one's shape, and not merely one line of another file."""
    counts = [_count_codes(line) for line in lines if _is_filled(line)]
    return counts.count(counts[0]) > len(counts) / 2


def _is_filled(line: str) -> bool:
    return bool(line.strip(" \t,;")) and not line.lstrip().startswith("#")


def _with_header(text: str, path: Path) -> pd.DataFrame:
    table = _parsed(text, path)
    # A list of stations by distance has their azimuth from the epicentre, which is no sensor's.
    return table if "channel" in table.attrs["found"] else table.assign(azimuth=np.nan, dip=np.nan)


def _parsed(text: str, path: Path, header: list[str] | None = None) -> pd.DataFrame:
    """No record needs its station's elevation, so a column of them cannot spoil the table."""
    try:
        return parse_table(text, path, (*_COLUMNS, _ELEVATION), header=header)
    except InputError:
        header = header and [name for name in header if name != "elevation"]
        return parse_table(text, path, _COLUMNS, header=header).assign(elevation=np.nan)


def _cells(line: str) -> list[str]:
    """A comma is a separator only where nothing else is, since it may be a decimal mark."""
    for separator in ";|\t":
        if line.strip().count(separator) >= 2:
            return [cell.strip(' "') for cell in line.split(separator)]
    spaced = len(line.split()) >= 3 and not re.search(r",\s|[A-Za-z\"],", line)
    return [cell.strip(' "') for cell in (line.split() if spaced else line.split(","))]


def _count_codes(line: str) -> int:
    """How many codes stand before a latitude and a longitude, or 0 if this is no such row."""
    cells = _cells(line)
    for patterns in ((_DEGREES,), (_DEGREES, _WHOLE_DEGREES)):
        numeric = [any(p.fullmatch(cell) for p in patterns) for cell in cells[:6]]
        for count in (1, 2, 3, 4):
            codes = cells[:count]
            if (
                numeric[count : count + 2] == [True, True]
                and all(_CODE.fullmatch(code) or not code for code in codes)
                and any(re.search("[A-Za-z]", code) for code in codes)
                and (count < 3 or len(codes[-1]) <= 3)
            ):
                # In "A XX 40 10.5 100.0" the whole number is the latitude, and no location code.
                whole = count > 1 and _WHOLE_DEGREES.fullmatch(codes[-1]) and codes[-1][0] != "0"
                return count - 1 if whole and count == 3 else count
    return 0


def _without_header(text: str, path: Path) -> pd.DataFrame:
    """Rows of codes, latitude and longitude. Network and station may come in either order."""
    rows = [line for line in text.split("\n") if _is_filled(line)]
    count, cells = _count_codes(rows[0]), [_cells(row) for row in rows]
    codes = ["station"]
    if count > 1:
        first, second = ([row[i] for row in cells if len(row) > 1] for i in (0, 1))
        codes = (
            ["network", "station"] if is_network_first(first, second) else ["station", "network"]
        )
        if max(map(len, first)) > 2 and all(len(c) == 3 and c[-1] in "ZNE12" for c in second):
            codes = ["station", "channel"]
    codes += {
        3: ["channel" if len(cells[0][2]) == 3 else "location"],
        4: ["location", "channel"],
    }.get(count, [])
    header = [*codes, "latitude", "longitude", "elevation"]
    return _parsed(text, path, header[: len(cells[0])])


def _epochs(table: pd.DataFrame) -> list[Epoch]:
    return [
        Epoch(
            # A spreadsheet makes 0 of the location 00.
            seed_code(
                row.network, row.station, re.sub(r"^(\d)$", r"0\1", row.location), row.channel
            ),
            -np.inf if pd.isna(row.start) else row.start.timestamp(),
            np.inf if pd.isna(row.end) else row.end.timestamp(),
            position_of(row.latitude, row.longitude),
            None if np.isnan(row.azimuth) else row.azimuth,
            None if np.isnan(row.dip) else row.dip,
            elevation=float(np.nan_to_num(row.elevation)),
        )
        for row in table.itertuples()
    ]
