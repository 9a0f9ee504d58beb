"""From a row of an event list to its hypocentre, origin time and CMT solution."""

import logging
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd

from telesource.catalog.event import CmtSolution, Event, typical_half_duration
from telesource.catalog.event_list import EventRow
from telesource.catalog.moment_tensor import scalar_moment
from telesource.catalog.ndk import event_from_record
from telesource.errors import InputError
from telesource.geometry import KM_PER_DEGREE, distance_azimuth

Lookup = Literal["none", "optional", "required"]

TIME_TOLERANCE = 60.0  # s: times are given to the minute, rounded or cut
EXACT_TIME_TOLERANCE = 2.0  # s
DISTANCE_TOLERANCE_KM = 300.0
SUGGESTIONS = 3

logger = logging.getLogger(__name__)


def lookup_for(row: EventRow, analyses: Collection[str]) -> Lookup:
    """Whether a row needs a match. Locating takes a rough time; most others a hypocentre."""
    if row.cmt is not None or (row.time is not None and set(analyses) == {"location"}):
        return "none"
    placed = None not in (row.time, row.latitude, row.depth_km)
    enough = row.moment_tensor is not None or "radial" not in analyses
    return "optional" if placed and enough else "required"


def resolve_event(row: EventRow, catalog: pd.DataFrame, lookup: Lookup = "required") -> Event:
    """Match a row with the catalogue; raise InputError for no match or several.

    A match gives the origin time, since the row's may be rough or a centroid time. The row's
    position replaces the catalogue's hypocentre. A row's own tensor replaces the catalogue's,
    and stands at the row's position.
    """
    event = None if lookup == "none" else _match(row, catalog, lookup)
    if event is None:
        event = Event(id=row.id, time=_row_time(row), region=row.region, cmt=row.cmt)
    position = row.model_dump(include={"latitude", "longitude", "depth_km"}, exclude_none=True)
    event = event.model_copy(update={**position, "group": row.group, "units": row.units})
    if row.moment_tensor is not None and (event.cmt or len(position) == 3):
        event = event.model_copy(update={"cmt": _own_solution(row, event.cmt, position)})
    event = _with_origin_time(event, row.origin_time) if row.origin_time else event
    if event.cmt is not None and row.centroid_shift is not None:
        cmt = event.cmt.model_copy(update={"centroid_shift": row.centroid_shift})
        event = event.model_copy(update={"cmt": cmt})
    return event


def _row_time(row: EventRow) -> datetime:
    if row.time is None:
        raise InputError(f"{row.id} has no time")
    return row.time


def _match(row: EventRow, catalog: pd.DataFrame, lookup: Lookup) -> Event | None:
    found = _candidates(row, catalog)
    if len(found) == 1:
        return event_from_record(found.iloc[0], row.id)
    if len(found) > 1:
        raise InputError(
            f"{row.id} matches {len(found)} CMT solutions: {_listed(found)}. "
            "Name the right one in a cmt_name column, or give its position"
        )
    if lookup == "required":
        raise InputError(_no_match(row, catalog))
    logger.info("%s is not in the CMT catalogue; its time is taken as the origin time", row.id)
    return None


def _candidates(row: EventRow, catalog: pd.DataFrame) -> pd.DataFrame:
    if row.cmt_name:
        # The first letter says which waves were used; people often leave it out.
        named = catalog[catalog["name"].str.endswith(row.cmt_name.upper().lstrip("BCMSZ"))]
        named = named[named["name"].str.len() <= len(row.cmt_name) + 1]
        if row.time is None or (len(named) and row.cmt_name != row.id):
            return named
        catalog = named if len(named) else catalog
    found = catalog[_time_misfit(row, catalog) <= TIME_TOLERANCE]
    if row.latitude is not None and row.longitude is not None:
        distances = [
            distance_azimuth(row.latitude, row.longitude, found[lat], found[lon])[0]
            for lat, lon in (("latitude", "longitude"), ("centroid_latitude", "centroid_longitude"))
        ]
        found = found[np.minimum(*distances) * KM_PER_DEGREE <= DISTANCE_TOLERANCE_KM]
    exact = found[_time_misfit(row, found) <= EXACT_TIME_TOLERANCE]
    time = _row_time(row)
    return exact if len(exact) == 1 and (time.second or time.microsecond) else found


def _time_misfit(row: EventRow, catalog: pd.DataFrame) -> np.ndarray:
    """Seconds from the row's time to each origin or centroid time, whichever is nearer."""
    lag = (catalog["time"] - pd.Timestamp(_row_time(row))).dt.total_seconds().to_numpy()
    return np.minimum(np.abs(lag), np.abs(lag + catalog["centroid_shift"].to_numpy()))


def _no_match(row: EventRow, catalog: pd.DataFrame) -> str:
    sought = f"at {row.time:%Y-%m-%d %H:%M:%S} UTC" if row.time else f"named {row.cmt_name}"
    if row.latitude is not None:
        sought += f" near {row.latitude:g}, {row.longitude:g}"
    if catalog.empty:
        nearest = "The catalogue is empty"
    elif row.time is None:
        stem = row.cmt_name.upper().lstrip("BCMSZ")[:-1]
        stem = stem[:8]  # the date, in either style of name
        similar = catalog[catalog["name"].str[1:].str.startswith(stem)]
        nearest = f"That day has: {_listed(similar) or 'none'}"
    else:
        order = np.argsort(_time_misfit(row, catalog))[:SUGGESTIONS]
        nearest = f"Nearest in time: {_listed(catalog.iloc[order])}"
    return (
        f"{row.id} matches no CMT solution {sought}. {nearest}. Correct the row, or give "
        "origin_time, latitude, longitude and depth_km in it (radial also needs mrr ... mtp)"
    )


def _listed(table: pd.DataFrame) -> str:
    return "; ".join(
        f"{r['name']} ({r['time']:%Y-%m-%d %H:%M:%S}, {r['latitude']:g}, {r['longitude']:g}, "
        f"Mw {r['magnitude']:.1f})"
        for _, r in table.iterrows()
    )


def _own_solution(row: EventRow, matched: CmtSolution | None, position: dict) -> CmtSolution:
    """The row's tensor, with what the row leaves out taken from the match or from scaling."""
    half_duration = typical_half_duration(float(scalar_moment(np.array(row.moment_tensor))))
    fields = {"half_duration": half_duration, "centroid_shift": half_duration}
    if matched is not None:
        kept = {"latitude", "longitude", "depth_km", "half_duration", "centroid_shift"}
        fields = matched.model_dump(include=kept)
    return CmtSolution.model_validate({**fields, **position, "moment_tensor": row.moment_tensor})


def _with_origin_time(event: Event, time: datetime) -> Event:
    """Move the origin time, leaving the centroid time where it is."""
    cmt = event.cmt
    if cmt is not None:
        shift = cmt.centroid_shift - (time - event.time).total_seconds()
        cmt = cmt.model_copy(update={"centroid_shift": shift})
    return event.model_copy(update={"time": time, "cmt": cmt})


def as_event_list(chosen: pd.DataFrame, listed: Iterable[EventRow]) -> str:
    """A CSV event list of a survey's solutions, without those that the user has listed too."""
    taken = {name for row in listed for name in _candidates(row, chosen)["name"]}
    rows = chosen.loc[~chosen["name"].isin(taken), ["name", "time", "group"]]
    return rows.rename(columns={"name": "id"}).assign(cmt_name=rows["name"]).to_csv(index=False)
