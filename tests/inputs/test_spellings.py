"""Each kind of input in generated spellings gives the clean result, or a refusal with its cause.

A spelling that is `known` must be read. Any other may be refused, by the name of its column.
"""

import csv
import io
import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from telesource.catalog.earthquakes.formats import read_catalog
from telesource.catalog.event import Event
from telesource.catalog.event_list import read_event_list
from telesource.catalog.ndk import parse_ndk
from telesource.catalog.resolve import lookup_for, resolve_event
from telesource.earth.modes.model_file import read_model
from telesource.errors import InputError
from telesource.location.picks.read import read_picks
from telesource.study.config_files import with_readable_configs
from telesource.study.loading import load_config
from tests.fixtures.ndk import ndk_record
from tests.fixtures.workflow import ROOT

STRANGE = ["q1", "Wert", "col 7", "", "x", "val"]
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%Y%m%d", "%d-%B-%Y"]
CLOCKS = ["%H:%M:%S.%f", "%I:%M:%S.%f %p", "%H:%M:%S.%fZ"]
NAMES = {
    "stamp": ["time", "Date/Time", "DateTime (UTC)", "UTC", "timestamp", "Date & Time", "time_utc"],
    "date": ["date", "Date (UTC)", "UTC Date", "Fecha", "Datum"],
    "clock": ["time", "UTC Time", "Time (GMT)", "hh:mm:ss", "Hora", "time_of_day", "UT"],
    "year": ["year", "yr", "YYYY", "Y", "Año"],
    "month": ["month", "mo", "MM", "mon", "M"],
    "day": ["day", "dy", "DD", "Da", "D"],
    "day of year": ["doy", "jday", "Julian Day", "day"],
    "hour": ["hour", "hr", "HH", "Ho", "h", "Hour (UTC)"],
    "minute": ["minute", "min", "mn", "Mi", "mm", "m", "mins"],
    "second": ["second", "sec", "ss", "Se", "s", "secs", "SS.SS"],
    "millisecond": ["msec", "millisecond"],
}
EXTRAS = [("rms", "0.21"), ("nst", "12"), ("magType", "ml"), ("dmin", "0.4"), ("Region", "N Chile")]
EXTRAS += [("updated", "2024-05-16T08:36:01Z"), ("depthError", "1.9"), ("status", "reviewed")]

moments = st.builds(
    lambda day, minute, hundredths: (
        datetime(1965, 1, 1) + timedelta(day, minutes=minute, milliseconds=10 * hundredths)
    ),
    st.integers(0, 22_000),
    st.integers(1, 1439),
    st.integers(100, 5999),
)
places = st.tuples(*(st.integers(-n * 600, n * 600).map(lambda x: x / 600) for n in (89, 179)))


class Speller:
    """Draws the columns of one table, as pairs of a name and cells."""

    def __init__(self, data):
        self.draw, self.strange = data.draw, []

    def one_of(self, *choices):
        return self.draw(st.sampled_from(choices))

    def name(self, known, may_be_strange=True):
        if may_be_strange and not self.strange and self.draw(st.integers(0, 14)) == 7:
            self.strange.append(self.one_of(*STRANGE))
            return self.strange[0]
        return self.one_of(str, str.upper, str.lower)(self.one_of(*known))

    def time(self, times):
        date, clock = self.one_of(*DATES), self.one_of(*CLOCKS)
        calendar = {"year": "%Y", "month": self.one_of("%m", "%m.0", "%b"), "day": "%d"}
        dates = self.one_of({"date": date}, calendar, {"year": "%Y", "day of year": "%j"})
        parts = {"hour": "%H", "minute": "%M", "second": "%S.%f"}
        formats = self.one_of(
            {"stamp": f"{date} {clock}" if date != "%Y%m%d" else "%Y%m%d%H%M%S.%f"},
            {"stamp": "%Y-%m-%d %H:%M", "second": "%S.%f"},
            {**dates, "clock": self.one_of(clock, "%H%M%S.%f")},
            {**dates, "clock": "%H:%M", "second": "%S.%f"},
            {**dates, **parts},
            {**dates, **parts, "second": "%S", "millisecond": "%f"},
        )
        return [
            (
                self.name(NAMES[part], may_be_strange=part != "millisecond"),
                [time.strftime(form)[: 3 if form == "%f" else None] for time in times],
            )
            for part, form in formats.items()
        ]

    def angle(self, values, names, sides):
        name, sizes = self.name(names, may_be_strange=False), np.abs(values)
        letters = [sides[int(value < 0)] for value in values]
        whole, minutes = sizes // 1, np.round(sizes % 1 * 60, 1)
        style = self.one_of("signed", "lettered", "column", "minutes", "arc", "header")
        if style == "lettered":
            return [(name, [f"{size:.6f}° {s}" for size, s in zip(sizes, letters, strict=True)])]
        if style == "arc":
            arcs = zip(whole, minutes, letters, strict=True)
            return [(name, [f"{d:.0f}°{m:04.1f}'{side}" for d, m, side in arcs])]
        if style == "header" and set(letters) == {sides[1]}:
            return [(f"{name} (°{sides[1]})", [f"{size:.6f}" for size in sizes])]
        if style in ("signed", "header"):
            return [(name, [f"{value:.6f}" for value in values])]
        side = (self.name([sides, "/".join(sides), f"{names[0]}_hem"]), letters)
        if style == "column":
            return [(name, [f"{size:.6f}" for size in sizes]), side]
        arc = (self.one_of(f"{names[0]}_min", f"{names[0]} minutes"), [f"{m}" for m in minutes])
        return [(name, [f"{d:.0f}" for d in whole]), arc, side]

    def place(self, positions):
        latitudes, longitudes = zip(*positions, strict=True)
        return [
            self.angle(latitudes, ["lat", "Latitude"], "NS"),
            self.angle(longitudes, ["lon", "Longitude", "Long", "Longtitude"], "EW"),
        ]

    def write(self, path, groups):
        """The groups of columns in any order, with others beside them, in any container."""
        count = len(groups[0][0][1])
        extras = self.draw(st.lists(st.sampled_from(EXTRAS), max_size=3, unique=True))
        groups = [*groups, *([(name, [cell] * count)] for name, cell in extras)]
        columns = [column for group in self.draw(st.permutations(groups)) for column in group]
        rows = [[name for name, _ in columns], *zip(*(c for _, c in columns), strict=True)]
        rows = [*self.one_of([], [["Séismes, 2015"], []]), *rows]
        separator = self.one_of(",", ";", "\t", "|", "xlsx")
        if separator == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            return book.save(path)
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator).writerows(rows)
        return path.write_bytes(stream.getvalue().encode(self.one_of("utf-8", "utf-16", "cp1252")))

    def outcome(self, read):
        """The result; or None after a refusal that names the strange column, or what is lacking."""
        try:
            return read()
        except InputError as error:
            if not self.strange:
                raise
            named = f"{self.strange[0]!r} could be" if self.strange[0] else "column number"
            lacking = "no column named|needs a time|not a date|could each be the time"
            assert named in error.cause or re.search(lacking, error.cause)
            return None


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("spelt") / "file"


@settings(max_examples=150)
@given(st.data(), st.lists(st.tuples(moments, places), min_size=1, max_size=3))
def test_catalogues(path, data, events):
    speller, (times, positions) = Speller(data), zip(*events, strict=True)
    sizes, depths = [4.6, 6.4, 3.3][: len(times)], [10.5, 0.0, 612.0][: len(times)]
    unit, factor = speller.one_of(("depth", 1), ("Depth (m)", 1000), ("Focal depth/km", 1))
    best = speller.one_of("mag", "Magnitude", "Mw", "Mw (GCMT)", "mww", "Moment Magnitude")
    other, gap = speller.one_of("ML", "mb", "Md", "mag_ml"), speller.one_of("", "-9.9", "0.0", "NA")
    magnitudes = speller.one_of(
        [(best, sizes)],
        [(other, [sizes[0], 2.2, 2.2][: len(times)]), (best, [gap, *sizes[1:]])],
    )
    groups = [speller.time(times), *speller.place(positions), magnitudes]
    speller.write(path, [*groups, [(unit, [depth * factor for depth in depths])]])
    if (table := speller.outcome(lambda: read_catalog(path))) is not None:
        assert table["time"].tolist() == list(times)
        np.testing.assert_allclose(table[["latitude", "longitude"]], positions, atol=1e-6)
        assert (table["magnitude"].tolist(), table["depth_km"].tolist()) == (sizes, depths)


@settings(max_examples=80)
@given(st.data(), moments)
def test_picks(path, data, origin):
    speller, elapsed = Speller(data), [42.1, 30.33]
    times = [origin + timedelta(seconds=lag) for lag in elapsed]
    if times[0].second == times[1].second == 0:
        return
    codes = speller.one_of(
        [("station", ["AAA", "BBB"]), ("Net", ["XX", "XX"])],
        [("Station Code", ["xx.aaa", "XX.BBB"])],
        [(speller.one_of("station_id", "Channel", "seed_id"), ["XX.AAA.00.BH", "XX.BBB..HHZ"])],
    )
    own = speller.one_of("arrival_time", "Arrival Time (UTC)", "phase_time", "pick_time")
    spelt = speller.time(times)
    qualified = [(own, [time.isoformat() for time in times])]
    phases = [(speller.one_of("phase", "Phase Type", "phase_hint"), ["P", "S"])]
    of_origin = [(speller.one_of("time", "origin_time", "Event Time"), [origin.isoformat()] * 2)]
    when = speller.one_of([spelt], [qualified, of_origin])
    speller.write(path, [codes, phases, *when])
    event = Event(id="e", time=origin)
    if (table := speller.outcome(lambda: read_picks([path], event, 300))) is not None:
        assert table[["network", "station", "phase"]].values.tolist() == [
            ["XX", "AAA", "P"],
            ["XX", "BBB", "S"],
        ]
        assert table["elapsed"].tolist() == pytest.approx(elapsed, abs=1e-6)


@settings(max_examples=60)
@given(st.data(), moments, places)
def test_event_tables(path, data, time, position):
    speller = Speller(data)
    ids = [(speller.one_of("id", "EventID", "Event", "publicID"), ["ev1"])]
    speller.write(path, [ids, speller.time([time]), *speller.place([position])])
    if rows := speller.outcome(lambda: read_event_list(path)):
        (row,) = rows.values()
        rough = time.replace(second=0, microsecond=0) if speller.strange else time  # will do here
        assert row.id == "ev1" and row.time in (time, rough)
        assert (row.latitude, row.longitude) == pytest.approx(position, abs=1e-6)


ORIGIN = datetime(2020, 1, 2, 10, 30, 15, 500000)
CATALOG = parse_ndk(ndk_record(shift=40), "catalog")


def cmtsolution(data, time, latitude, longitude, depth, shift, name):
    one_of = Speller(data).one_of
    date = one_of(f"{time:%Y %m %d %H %M}", " ".join(f"{n:2d}" for n in time.timetuple()[:5]))
    digits, gap = one_of(2, 4), one_of(" ", "\t", "   ")
    place = (
        f"{latitude:.{digits}f}{one_of(gap, '')}{longitude:.{digits}f}{gap}{depth:.{one_of(0, 1)}f}"
    )
    head = f"{one_of(' PDEW', 'PDE ', 'MLI ', '')}{date} {time:%S.%f}"[:-4] + gap + place
    fields = {"event name": name, "time shift": shift, "half duration": 13.2, "latitude": -10.2}
    fields |= {"longitude": -171.5, "depth": 25, "Mrr": one_of("2.0e+27", "2.0D27", "2E27")}
    fields |= {"Mtt": 0, "Mpp": -2e27, "Mrt": 0, "Mrp": 0, "Mtp": 0}
    case = one_of(str, str.upper, str.title)
    lines = [head + one_of("", " 6.0 7.4 MADE-UP TRENCH", " 0 7 SOMEWHERE")]
    lines += [f"{case(key)}:{gap}{value}" for key, value in fields.items()]
    page = one_of(
        "{}", "Global CMT Catalog\nResults\n\n{}\n\nEnd", "<html><pre>\n{}\n</pre></html>"
    )
    return page.format(one_of("\n", "\r\n", "\n\n").join(lines))


def quakeml(data, time, latitude, longitude, depth, shift, name):
    one_of = Speller(data).one_of
    per_km = one_of(1000, 1000, 1)  # some programs write km

    def origin(key, kind, time, *place):
        values = zip(("time", "latitude", "longitude", "depth"), (time, *place), strict=True)
        inner = "".join(f"<{tag}><value> {value} </value></{tag}>" for tag, value in values)
        return f'<origin publicID="{key}">{inner}<type>{kind}</type></origin>'

    later = (time + timedelta(seconds=shift)).isoformat() + one_of("", "Z", "+00:00")
    kinds = one_of(("hypocenter", "centroid"), ("", ""), ("not reported", "centroid"))
    origins = [
        origin("h", kinds[0], time.isoformat(), latitude, longitude, depth * per_km),
        origin("c", kinds[1], later, -10.2, -171.5, 25 * per_km),
    ]
    elements = zip(("rr", "tt", "pp", "rt", "rp", "tp"), (2e20, 0, -2e20, 0, 0, 0), strict=True)
    tensor = "".join(f"<M{e}><value>{value}</value></M{e}>" for e, value in elements)
    return (
        f'<quakeml xmlns="http://quakeml.org/xmlns/bed/{one_of(1.2, 1.1)}"><eventParameters>'
        f'<event publicID="smi:a/event/{name}"><preferredOriginID>{one_of("h", "c", "")}'
        f"</preferredOriginID>{''.join(one_of(origins, origins[::-1], origins[1:]))}"
        "<focalMechanism><momentTensor><derivedOriginID>c</derivedOriginID>"
        f"<tensor>{tensor}</tensor></momentTensor></focalMechanism></event>"
        "</eventParameters></quakeml>"
    )


def geojson(data, time, latitude, longitude, depth, shift, name):
    one_of, seconds = Speller(data).one_of, time.replace(tzinfo=UTC).timestamp()
    properties = {"time": one_of(round(seconds * 1000), seconds, time.isoformat()), "mag": 7.4}
    properties |= one_of({}, {"depth": depth, "tz": -660 if "T" not in str(properties) else None})
    height = -depth if "depth" in properties else depth
    point = {"type": "Point", "coordinates": [longitude, latitude, height]}
    feature = {"type": "Feature", "id": name, "properties": properties, "geometry": point}
    return json.dumps(one_of(feature, {"features": [feature]}), indent=one_of(None, 2))


@pytest.mark.parametrize("write", [cmtsolution, quakeml, geojson])
@given(
    data=st.data(),
    name=st.sampled_from(["202001021030A", "mine"]),
    first=st.sampled_from(
        [
            (ORIGIN, -10.0, -171.25, 12.0, 40.0),
            (ORIGIN + timedelta(seconds=40), -10.2, -171.5, 25.0, 0.0),  # the centroid
            (ORIGIN.replace(second=0, microsecond=0), -10.0, -171.25, 12.0, 40.0),  # cut
            (ORIGIN + timedelta(seconds=7), -10.0, -171.25, 12.0, 33.0),  # another agency's
            (ORIGIN, -10.0, -171.25, 12.0, 0.0),  # as for a simulation
        ]
    ),
)
def test_solutions_get_the_catalogues_origin_time(path, write, data, name, first):
    path.write_text(write(data, *first, name))
    (row,) = read_event_list(path).values()
    event = resolve_event(row, CATALOG, lookup_for(row, ["precursor"]))
    assert (event.id, event.time, event.cmt.centroid_shift) == (name, ORIGIN, 40)
    assert (event.cmt.depth_km, event.cmt.moment_tensor[0]) == pytest.approx((25, 2e20))
    assert round(event.depth_km, 6) in (-1, 12, 25)  # the catalogue's, or the list's
    assert event.warnings or first[0] == ORIGIN or write is geojson


KNOTS = [(0, 6, 3.5, 2.7, 600), (30, 6, 3.5, 2.7, 600), (30, 8, 4.5, 3.3, 150)]
KNOTS += [(6371, 11.3, 3.7, 13.1, 150)]


@settings(max_examples=20)
@given(st.data())
def test_earth_models(path, data):
    speller = Speller(data)
    depth, vp, vs, density, q_mu = np.array(speller.one_of(KNOTS, KNOTS[::-1]), float).T
    q_p = q_mu / (4 / 3 * (vs / vp) ** 2)  # no loss in compression
    if speller.one_of("table", "table", "TauP") == "TauP":
        knots = sorted(np.transpose([depth, vp, vs, density, q_p, q_mu]).tolist())
        lines = [speller.one_of(" ", "\t").join(map(str, knot)) for knot in knots]
        lines.insert(2, speller.one_of("mantle", "moho # here", ""))
        path.write_text("\n".join(["# a model", *lines]))
    else:
        factor = speller.one_of(1, 1000)
        columns = [speller.one_of(("Depth", depth * factor), ("radius", (6371 - depth) * factor))]
        columns += [("Vp", vp * factor), ("VS", vs * factor), ("rho", density * factor)]
        columns += [(speller.one_of("Qs", "q_mu"), q_mu), *speller.one_of([], [("Qp", q_p)])]
        speller.write(path, [[(name, cells.tolist())] for name, cells in columns])
    crust = read_model(path).material(6360e3)
    assert (crust.vpv, crust.vsh, crust.density) == pytest.approx((6000, 3500, 2700))
    assert (crust.inverse_q_mu, crust.inverse_q_kappa) == pytest.approx((1 / 600, 0), abs=1e-9)


@settings(max_examples=30)
@given(
    name=st.sampled_from(["5162000", "0123", "20120404_0000041", "2015-09-16", "1.10", "no", "a"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    repeat=st.sampled_from(["", "", "published: {source: Y}", "prepare: {a: 1, 'a': 2}"]),
)
def test_configs(path, name, encoding, newline, repeat):
    (path.parent / "é.csv").touch()
    lines = [
        "events: é.csv",
        "published:",
        "  source: Ihmlé",
        f"  values: {{{name}: {{}}}}",
        repeat,
    ]
    path.write_bytes(newline.join(lines).encode(encoding))
    (elsewhere := path.parent / "elsewhere").mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(elsewhere)
        try:
            _, file, _ = with_readable_configs(["--configfile", str(path), "--dry-run"])
        except InputError as error:
            assert error.row == 5 and f"{repeat.partition(':')[0]}" in error.cause and repeat
            return
        with open(file, encoding="utf-8") as stream:  # as Snakemake does
            config = load_config(yaml.safe_load(stream), [file], ROOT)
    assert not repeat and config.events == str(path.parent / "é.csv")
    assert (config.published.source, list(config.published.values)) == ("Ihmlé", [name])
