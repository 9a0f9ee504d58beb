import gzip
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telesource.catalog.earthquakes.formats import COLUMNS, parse_catalog, read_catalog
from telesource.catalog.earthquakes.settings import CatalogSource
from telesource.errors import InputError
from tests.fixtures.ndk import ndk_record


def quakeml(time, latitude, longitude, depth, magnitude):
    """One event whose preferred origin and magnitude are not its first."""
    return f"""<?xml version="1.0"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters><event><preferredOriginID>b</preferredOriginID>
<preferredMagnitudeID>n</preferredMagnitudeID>
<origin publicID="a"><time><value>1970-01-01T00:00:00Z</value></time></origin>
<origin publicID="b"><time><value>{time:%Y-%m-%dT%H:%M:%S.%f}Z</value></time>
<latitude><value>{latitude}</value></latitude><longitude><value>{longitude}</value></longitude>
<depth><value>{depth * 1000}</value></depth></origin>
<magnitude publicID="m"><mag><value>0</value></mag></magnitude>
<magnitude publicID="n"><mag><value>{magnitude}</value></mag></magnitude>
</event></eventParameters></q:quakeml>"""


def decimal_year(t):
    return round(t.year + (t.timetuple().tm_yday - 1 + t.hour / 24) / 366, 2)


WRITERS = {
    "quakeml": quakeml,
    "csv": lambda t, y, x, z, m: f"Time,Lat,Lon,Depth,Mag\n{t},{y},{x},{z},{m}\n",
    "fdsn": lambda t, y, x, z, m: (
        "#EventID|Time|Latitude|Longitude|Depth/km|Author|MagType|Magnitude\n"
        f"a|{t.isoformat()}|{y}|{x}|{z}|b|ML|{m}\n"
    ),
    "zmap": lambda t, y, x, z, m: (
        f"{x}\t{y}\t{decimal_year(t)}\t{t.month}\t{t.day}\t{m}\t{z}\t{t:%H %M %S.%f}\n"
        + f"{x}\t{y}\t2000.5\t7\t1\t{m}\t{z}\t0\t0\t0\n"
    ),
    "scedc": lambda t, y, x, z, m: (
        "#YYY/MM/DD HH:mm:SS.ss ET GT MAG M LAT LON DEPTH Q EVID\n"
        f"{t:%Y/%m/%d %H:%M:%S.%f} eq l {m} c {y} {x} {z} A 1\n"
    ),
    "isc": lambda t, y, x, z, m: (
        "International Seismological Centre\n"
        "EVENTID,TYPE,AUTHOR,DATE,TIME,LAT,LON,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n"
        f" 1,  ke,ISC ,{t:%Y-%m-%d,%H:%M:%S.%f},{y},{x},{z},TRUE ,ISC,mb, 1.0,GCMT,MW,{m:.1f},\n"
        "STOP\n"
    ),
    "pmel": lambda t, y, x, z, m: (
        "YearDayHrMnSec Stations StaName Latitude Longitude Laterr Lonerr OTerr Mag(dB) Magerr\n"
        f"{t:%Y%j%H%M%S}{t.microsecond // 100000} 4 ABCD {y} {x} 0 0 0 {(m + 19.6) / 0.107} 1\n"
    ),
}


def rounded(low, high, digits):
    return st.integers(low * 10**digits, high * 10**digits - 1).map(lambda n: n / 10**digits)


@pytest.mark.parametrize("kind", WRITERS)
@given(
    time=st.integers(0, 10**10).map(
        lambda n: pd.Timestamp("1985-01-01") + pd.Timedelta(100 * n, "ms")
    ),
    numbers=st.tuples(
        rounded(-90, 90, 3), rounded(-180, 180, 3), rounded(0, 700, 1), rounded(0, 9, 1)
    ),
)
def test_each_format_gives_back_what_was_written(kind, time, numbers):
    event = parse_catalog(WRITERS[kind](time, *numbers), kind).iloc[0]
    assert event["time"] == time
    expected = np.array(numbers) * [1, 1, np.nan if kind == "pmel" else 1, 1]
    np.testing.assert_allclose(event[list(COLUMNS[1:5])].astype(float), expected, atol=1e-9)


@given(
    kind=st.sampled_from(sorted(WRITERS)),
    cut=st.floats(0, 1),
    junk=st.text("0,. \n-<|x", max_size=4),
)
def test_damage_gives_a_table_or_a_message(kind, cut, junk):
    text = WRITERS[kind](pd.Timestamp("2001-02-03 04:05:06"), 1.5, 2.5, 10.0, 3.0)
    at = int(cut * len(text))
    try:
        assert tuple(parse_catalog(text[:at] + junk + text[at + 2 :], "damaged")) == COLUMNS
    except InputError as error:
        assert "damaged" in str(error)


@pytest.mark.parametrize(
    ("name", "rows", "time", "numbers"),
    [
        ("comcat_global.csv", 4118, "2024-05-16 06:31:36.891", (-3.8229, 151.5088, 10, 5.4)),
        (
            "fdsn_text_darfield.txt",
            1319,
            "2004-03-05 10:43:47.444",
            (-43.45392, 171.425, 12, 2.105),
        ),
        (
            "fdsn_text_example.txt",
            21,
            "2014-08-28 17:49:19.576365",
            (45.637354, 10.663207, 3.6, 4.1),
        ),
        (
            "hydroacoustic_aleutian.txt",
            200,
            "2022-06-16 20:31:39.1",
            (53.32089, -176.43079, np.nan, 2.70736),
        ),
        ("isc_ehb_gofar.csv", 39, "1995-10-12 15:34:34.91", (-4.813, -105.549, 10, 4.9)),
        (
            "quakeml_sed.xml.gz",
            1142,
            "2021-12-30 07:43:14.681975",
            (46.051445, 7.388025, 1.181641, 2.510115),
        ),
        ("scedc_1994_head.catalog", 2000, "1994-01-01 00:27:20.72", (34.118, -116.405, 4.6, 1.47)),
        ("zmap_swiss.dat", 7094, "1990-10-19 19:04", (46.29, 7.28, 3, 0)),
    ],
)
def test_real_files(shared, name, rows, time, numbers):
    table = read_catalog(shared / "catalogs/formats" / name)
    assert len(table) == rows
    assert table["time"].iloc[0] == pd.Timestamp(time)
    np.testing.assert_allclose(table[list(COLUMNS[1:5])].iloc[0], numbers, atol=1e-6)
    assert bool(table.attrs["notes"]) == bool(re.search("darfield|hydro|zmap", name))


def test_a_title_may_stand_above_zmap_and_a_header_of_numbers_is_not_zmap():
    line = "7.2 46.2 1990 10 19 1.0 3.0 19 4\n"
    assert parse_catalog("Swiss events\n% lon lat\n" + line, "x")["latitude"].item() == 46.2
    header = "lat lon year month day mag depth hour minute\n"
    assert parse_catalog(header + line, "x")["latitude"].item() == 7.2


def test_ndk_gives_the_origin_time_with_the_centroid(tmp_path):
    (path := tmp_path / "no_suffix").write_bytes(gzip.compress(ndk_record().encode()))
    event = read_catalog(path).iloc[0]
    assert event["time"] == pd.Timestamp("2020-01-02 10:30:15.5")
    assert (event["latitude"], event["depth_km"], round(event["magnitude"], 1)) == (-10.2, 25, 7.5)


def test_source_levels_follow_the_papers_relation_or_the_users():
    text = "time,lat,lon,source level (dB)\n2000-01-01,0,0,207\n2000-01-02,0,0,215\n"
    np.testing.assert_allclose(parse_catalog(text, "x")["magnitude"], [2.549, 3.405])
    other = CatalogSource(source_level_slope=0.1, source_level_intercept=-18)
    np.testing.assert_allclose(parse_catalog(text, "x", other)["magnitude"], [2.7, 3.5])


def test_shallow_depths_in_metres_need_the_setting():
    text = "time,lat,lon,depth,mag\n" + "".join(f"2000-01-01,0,0,{z},1\n" for z in (200, 300, 900))
    with pytest.raises(InputError, match=r"row 4.*depth_unit"):
        parse_catalog(text, "x")
    assert parse_catalog(text, "x", CatalogSource(depth_unit="m"))["depth_km"].max() == 0.9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,lat,lon\n2000-01-01,0,0\n", "no column named magnitude"),
        ("time,lat,lon,mag\n2000-01-01,0,0,210\n", "row 2.*source_level"),
        ("7.2 46.2 1990 13 19 1.0 3.0 19 4\n", "row 1.*no such date"),
        ("20224002031391 4 ESWN 53.3 -176.4 0 0 0 208.4 1\n", "row 1.*no such date"),
        ("<quakeml><event>", "row 1: damaged QuakeML"),
        ("<html></html>", "a web page, not a table"),
    ],
)
def test_bad_files_name_their_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_catalog(text, "x")
