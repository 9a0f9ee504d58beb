import re

import pytest

from telesource.catalog.event_list import read_event_list
from telesource.catalog.ndk import parse_ndk
from telesource.study.check import check_study
from telesource.study.loading import validate
from tests.fixtures.ndk import ndk_record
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
