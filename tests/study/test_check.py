import re
from datetime import datetime

import pytest

from telesource.catalog.event_list import read_event_list
from telesource.catalog.ndk import parse_ndk
from telesource.study.check import check_study
from telesource.study.loading import validate
from tests.fixtures.ndk import ndk_record
from tests.fixtures.records import EVENT, START
from tests.fixtures.workflow import OFFLINE


@pytest.fixture
def check(tmp_path):
    events = tmp_path / "events.csv"
    events.write_text("id,time\ngood,2020-01-02 10:30\nlate,2020-01-02 12:30\nlater,2021-01-01\n")

    def run(**settings):
        config = validate({**OFFLINE, "events": str(events), **settings})
        rows = list(read_event_list(events).values())
        return check_study(config, rows, parse_ndk(ndk_record(), "catalog"))

    return run


def test_all_faults_are_listed_at_once(check, tmp_path):
    (tmp_path / "good/waveforms").mkdir(parents=True)
    (tmp_path / "good/waveforms/notes.txt").write_text("not a record")
    text = str(check(archive=str(tmp_path), catalogs={"a": {"files": ["absent.csv"]}}))
    for expected in (
        "error: .*events.csv, row 3: late matches no CMT solution",
        "error: .*events.csv, row 4: later matches no CMT solution",
        "error: late: the archive has no folder",
        "error: a: no such file: absent.csv",
        "warning: good: .*notes.txt",
        "ok: 1 of 3 events are resolved",
    ):
        assert re.search(expected, text), text


def test_login_and_download_size(check, data_centre, monkeypatch):
    centre = data_centre(token="letmein")
    assert "set TELESOURCE_127_0_0_1_TOKEN" in check(providers=[centre.url]).errors[-1]
    monkeypatch.setenv("TELESOURCE_TOKEN", "letmein")
    # 3 events of 100 stations, 3 components and 12 h at 1 Hz, at 2 bytes a sample.
    assert check(providers=[centre.url]).notes[2:5] == [
        "the records will take up to about 0.087 GB to download",
        f"the login for {centre.url} is the token in TELESOURCE_TOKEN",
        f"access is granted by {centre.url}",
    ]


def test_no_login_for_earthscope_is_pointed_out_once(check, data_centre, monkeypatch):
    monkeypatch.setenv("ES_OAUTH2__ALLOWED_HOSTS", '["127.0.0.1"]')
    for centre, kind in ((data_centre(token="letmein"), "error"), (data_centre(), "warning")):
        (line,) = re.findall(".*es login.*", str(check(providers=[centre.url])))
        assert line.startswith(kind) and "register at" in line and "GEOFON" in line


def test_what_would_stop_the_run_later_is_an_error(check, tmp_path):
    (tmp_path / "model.txt").write_text("not a model")
    settings = {"modes": {"model": str(tmp_path / "model.txt")}, "providers": ["GEOFN"]}
    errors = "\n".join(check(analyses=["location"], **settings).errors)
    assert "did you mean GEOFON" in errors and "model.txt" in errors


def test_check_and_the_run_leave_out_the_same_channels(check, bench, tmp_path):
    """Each with the same reason, and no kind of reason hidden behind a count."""
    event = EVENT.model_copy(update={"time": datetime(2020, 1, 2, 10, 30)})
    start = (event.time - EVENT.time).total_seconds() + START
    bench.folder = tmp_path / "good"
    for station in "ABCDEFGH":
        bench.record(code=f"XX.{station}.00.LHZ", start=start)
        changes = {"A": {}, "H": {"dip": 0}}.get(station, {"response": None})
        bench.describe(f"XX.{station}.00.LHZ", **changes)
    checked = check(archive=str(tmp_path))
    reasons = bench.prepare(event=event)["reason"].to_series()
    assert [line for line in checked.warnings if line.startswith("good: XX")] == [
        f"good: XX.B.00.LHZ: {reasons['XX.B.00.LHZ']} "
        "(likewise XX.C.00.LHZ, XX.D.00.LHZ, XX.E.00.LHZ and 2 more)",
        f"good: XX.H.00.LHZ: {reasons['XX.H.00.LHZ']}",
    ]
    assert any("'id' as id" in note and "'time' as time" in note for note in checked.notes)
