import io

import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telesource.catalog.cmtsolution import parse_cmtsolution
from telesource.catalog.event_list import read_event_list
from telesource.errors import InputError
from tests.fixtures.ndk import ndk_record

CMTSOLUTION = """\
 PDEW2020  1  2 10 30 15.50 -10.0000-171.2500  -1.0 6.0 7.4 MADE-UP TRENCH
event name:     202001021030A
time shift:     12.0000
half duration:  13.2000
latitude:      -10.2000
longitude:    -171.5000
depth:          25.0000
Mrr:       2.000000e+27
Mtt:       0.000000e+00
Mpp:      -2.000000e+27
Mrt:       0.000000e+00
Mrp:       0.000000e+00
Mtp:       0.000000e+00
"""


def rows(tmp_path, text):
    (tmp_path / "list").write_text(text)
    return list(read_event_list(tmp_path / "list").values())


def quakeml():
    stream = io.BytesIO()
    obspy.read_events(io.BytesIO(CMTSOLUTION.replace("0-171", "0 -171").encode())).write(
        stream, "QUAKEML"
    )
    return stream.getvalue().decode()


@pytest.mark.parametrize("text", [ndk_record, lambda: CMTSOLUTION, quakeml])
def test_whole_solutions(tmp_path, text):
    (row,) = rows(tmp_path, text())
    assert row.id.endswith("202001021030A")
    assert (row.time.isoformat(), row.latitude) == ("2020-01-02T10:30:15.500000", -10)
    assert (row.cmt.centroid_shift, row.cmt.half_duration, row.cmt.depth_km) == (12, 13.2, 25)
    assert row.cmt.moment_tensor == pytest.approx((2e20, 0, -2e20, 0, 0, 0))


def test_optional_columns(tmp_path):
    header = "id,time,group,analyses,units,notes,Mrr (dyn cm),mtt,mpp,mrt,mrp,mtp\n"
    (row,) = rows(tmp_path, header + 'a,2020-01-02 10:30,b,"Radial, tensor",M/S^2,x,2e27,0,0,0,0,0')
    assert (row.group, row.analyses, row.units) == ("B", ("radial", "tensor"), "m/s**2")
    assert row.moment_tensor[0] == pytest.approx(2e20)


def test_names_alone(tmp_path):
    assert [row.cmt_name for row in rows(tmp_path, "id\nM060994A\n201509162254A")] == [
        "M060994A",
        "201509162254A",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,time\na,2020-01-01\nA,2020-01-02", "row 3: the id 'A' is already used in row 2"),
        ("id,time\n../a,2020-01-01", "row 2: the id '../a' is unsafe"),
        ("id,time\n$(x),2020-01-01", "row 2: .*unsafe"),
        ("id,time\na,", "row 2: 'a' needs a time"),
        ("id,time,latitude\na,2020-01-01,3", "row 2: give both latitude and longitude"),
        ("id,time,depth\na,2020-01-01,22000", "row 2: no earthquake is 22000 km deep"),
        ("id,time,mrr\na,2020-01-01,1e20", "row 2: the moment tensor lacks mtt"),
        ("id,time,mrr,mtt,mpp,mrt,mrp,mtp\na,2020-01-01,1e27,0,0,0,0,0", "row 2: .*must be N m"),
        ("id,time,analyses\na,2020-01-01,tensr", "row 2: .*did you mean 'tensor'"),
        ("id,time,units\na,2020-01-01,nm", "row 2: unknown units 'nm'"),
        ("id,time,lattitude\na,2020-01-01,3", "row 1: .*did you mean 'latitude'"),
        (CMTSOLUTION.replace("Mtt", "Mxx"), "row 1: damaged CMTSOLUTION: no line for mtt"),
        ("<quakeml><event>", "row 1: damaged QuakeML"),
    ],
)
def test_bad_lists(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        rows(tmp_path, text)


@given(st.integers(0, len(CMTSOLUTION)), st.characters(codec="ascii"))
def test_damaged_cmtsolution_gives_one_event_or_a_message(position, character):
    text = CMTSOLUTION[:position] + character + CMTSOLUTION[position + 1 :]
    try:
        assert len(list(parse_cmtsolution(text, "a"))) == 1
    except InputError as error:
        assert error.row is not None


def test_quakeml_of_an_agency(shared):
    found = read_event_list(shared / "catalogs/formats/quakeml_sed.xml.gz")
    assert found and all(row.time and row.latitude and row.cmt is None for row in found.values())
