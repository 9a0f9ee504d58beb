"""Downloads from a loopback data centre, through every kind of fault."""

import errno
import logging
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from telesource.errors import InputError, RequestTooLarge, ServiceError
from telesource.providers import service_url
from telesource.records.continuous import continuous_records
from telesource.records.fetch.download import download_records
from telesource.records.fetch.preflight import check_archive, check_logins, estimate_bytes
from telesource.records.fetch.provider import check_miniseed, connect
from telesource.records.fetch.selection import spread_out
from telesource.records.fetch.settings import BodySelection, RadialSelection, Selection
from telesource.records.holdings import Holdings
from telesource.records.prepare import prepare_records
from telesource.records.simulated import SimulatedChannel, write_archive
from telesource.settings import NetworkSettings
from telesource.units import DAY
from tests.fixtures.records import EVENT, ORIGIN, real_event, write_network

QUICK = NetworkSettings(attempts=3, first_wait=0.001, timeout=5)
WINDOW = (-21600, 21600)
SIMULATED = Selection(networks=["SY"])
SECRET = "open-sesame-41"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return write_network(tmp_path_factory.mktemp("archive"))


@pytest.fixture
def fetch(tmp_path):
    def run(*centres, selection=SIMULATED, window=WINDOW, event=EVENT, network=QUICK):
        providers = connect([centre.url for centre in centres], network)
        return download_records(tmp_path / "downloads", event, window, providers, selection)

    return run


def assert_same_records(holdings, archive):
    expected = prepare_records(Holdings.of_folder(archive), EVENT, "long")
    xr.testing.assert_identical(prepare_records(holdings, EVENT, "long"), expected)


def streams(holdings):
    names = (Path(name).name for name in holdings.names if name.startswith("waveforms"))
    return sorted({name.rsplit(".", 3)[0] for name in names})


def test_nothing_is_asked_twice_not_even_for_no_data(data_centre, archive, fetch):
    centre = data_centre(archive)
    centre.fail(204, station="S2")
    holdings = fetch(centre)
    assert streams(holdings) == ["SY.S0..LH_", "SY.S1..LH_", "SY.S3..LH_"]
    centre.requests.clear()
    assert fetch(centre) == holdings
    assert centre.requests == []


def test_no_data_is_not_remembered_for_a_recent_event(data_centre, tmp_path, fetch):
    recent = datetime.now(UTC).replace(tzinfo=None, microsecond=0) - timedelta(days=1)
    centre = data_centre(write_network(tmp_path / "recent", recent, stations=1))
    centre.fail(204)
    event = EVENT.model_copy(update={"time": recent})
    assert streams(fetch(centre, event=event)) == []
    assert streams(fetch(centre, event=event)) == ["SY.S0..LH_"]


def test_a_longer_window_asks_only_for_what_is_new(data_centre, archive, fetch):
    centre = data_centre(archive)
    fetch(centre, window=(-21600, 3600))
    centre.requests.clear()
    assert_same_records(fetch(centre), archive)
    assert {query["starttime"] for query in centre.asked("dataselect")} == {"2015-01-01T01:00:00"}


@pytest.mark.parametrize("service", ["station", "dataselect"])
@pytest.mark.parametrize("reply", [500, 503, 504, "reset", "short", "cut", "html"])
def test_a_passing_fault_is_retried(data_centre, archive, fetch, service, reply):
    centre = data_centre(archive)
    centre.fail(reply, times=2, service=service)
    assert_same_records(fetch(centre), archive)
    assert centre.asked(service)[0] == centre.asked(service)[2]


def test_retry_after_is_honoured(data_centre, archive, fetch, monkeypatch):
    centre, waits = data_centre(archive), []
    monkeypatch.setattr(time, "sleep", waits.append)
    centre.fail(429)
    assert_same_records(fetch(centre), archive)
    assert max(waits) == 1


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (401, "TOKEN"),
        (403, "TOKEN"),
        (404, "HTTP 404"),
        (413, "HTTP 413"),
        (503, "HTTP 503"),
        ("reset", "reset"),
        ("short", "cut short"),
        ("cut", "cut short"),
        ("html", "HTML"),
        ("stall", "timed out"),
    ],
)
def test_a_lasting_fault_fails_and_a_rerun_completes(data_centre, archive, fetch, reply, cause):
    centre = data_centre(archive)
    centre.fail(reply, times=99, after=2)
    impatient = QUICK.model_copy(update={"timeout": 1.0, "attempts": 1})
    with pytest.raises(ServiceError, match=cause):
        fetch(centre, network=impatient if reply == "stall" else QUICK)
    centre.faults.clear()
    centre.requests.clear()
    assert_same_records(fetch(centre), archive)
    assert len(centre.asked("dataselect")) == 2


def test_a_full_disk_leaves_no_partial_file(data_centre, archive, fetch, monkeypatch, tmp_path):
    centre, write = data_centre(archive), Path.write_bytes

    def fill_up(path, content):
        if "SY.S1" in path.name:
            write(path, content[:512])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        with pytest.raises(OSError, match=r"No space left.*SY\.S1"):
            fetch(centre)
    assert not list(tmp_path.rglob("*SY.S1*"))
    assert_same_records(fetch(centre), archive)


def test_requests_that_are_too_large_are_split(data_centre, archive, fetch):
    centre = data_centre(archive, max_seconds=6000)
    centre.fail(413, service="station")
    selection = Selection(networks=["II", "SY"])
    assert_same_records(fetch(centre, selection=selection), archive)
    centre.requests.clear()
    fetch(centre, selection=selection)
    assert centre.requests == []


def test_a_request_that_cannot_be_split_fails(data_centre, archive, fetch):
    centre = data_centre(archive)
    centre.fail(413, times=99, service="station")
    with pytest.raises(RequestTooLarge):
        fetch(centre)


@pytest.mark.parametrize(
    ("lock", "keys"),
    [
        ({"token": SECRET}, {"TOKEN": SECRET}),
        ({"login": ("ada", SECRET)}, {"USER": "ada", "PASSWORD": SECRET}),
    ],
)
def test_logins_work_and_stay_secret(data_centre, archive, fetch, monkeypatch, caplog, lock, keys):
    caplog.set_level(logging.DEBUG)
    centre, mirror = data_centre(archive, **lock), data_centre(archive)
    with pytest.raises(ServiceError, match="To log in, set TELESOURCE_127_0_0_1_TOKEN"):
        check_logins([centre.url], QUICK)
    for key, value in keys.items():
        monkeypatch.setenv(f"TELESOURCE_{key}", f"{value}-wrong")
    with pytest.raises(ServiceError, match="login was refused") as refusal:
        fetch(centre)
    for key, value in keys.items():
        monkeypatch.setenv(f"TELESOURCE_{key}", value)
    check_logins([centre.url], QUICK)
    centre.fail(mirror, times=2)
    holdings = fetch(centre)
    assert_same_records(holdings, archive)
    assert [request.authorization for request in mirror.requests] == [None, None]
    assert SECRET not in caplog.text + str(refusal.value)
    assert not any(
        SECRET.encode() in p.read_bytes() for p in holdings.folder.rglob("*.*") if p.is_file()
    )


def test_a_later_provider_gives_only_what_the_first_lacks(data_centre, archive, fetch):
    first, second = data_centre(archive), data_centre(archive)
    first.inventory = first.inventory.remove(station="S0")
    first.fail(204, station="S1")
    assert_same_records(fetch(first, second), archive)
    assert sorted(query["station"] for query in second.asked("dataselect")) == ["S0", "S1"]


def test_an_outage_of_the_first_provider_is_not_taken_for_no_data(data_centre, archive, fetch):
    first, second = data_centre(archive), data_centre(archive)
    first.fail(503, times=99, service="station")
    with pytest.raises(ServiceError):
        fetch(first, second)


def test_each_station_gives_its_preferred_stream(data_centre, bench, fetch):
    codes = ["IU.A.10.LHZ", "IU.A.00.LHZ", "IU.A.00.BHZ", "IU.B..VHZ", "ID.C..VGZ", "XX.D..LHZ"]
    for code in [*codes, "IU.OLD..LHZ"]:
        bench.record(code=code)
        path = bench.describe(code, end_date=ORIGIN - DAY if "OLD" in code else None)
        path.rename(path.with_suffix(".xml"))
    centre = data_centre(bench.folder)
    chosen = {
        Selection(): ["ID.C..VGZ", "IU.A.00.LH_", "IU.B..VH_"],
        Selection(stations=["B", "XX.D"]): ["IU.B..VH_", "XX.D..LH_"],
        Selection(locations=["10"]): ["IU.A.10.LH_"],
        BodySelection(): ["IU.A.00.BH_"],
        BodySelection(min_distance=45): [],
    }
    assert {
        selection: streams(fetch(centre, selection=selection)) for selection in chosen
    } == chosen


def test_a_limited_choice_is_spread_out_and_refilled(data_centre, archive, fetch):
    assert spread_out({"A": (0, 0), "B": (1, 0), "C": (0, 170), "D": (80, 0)}) == list("ACDB")
    centre = data_centre(archive)
    centre.fail(204, station="S2")
    assert len(streams(fetch(centre, selection=Selection(networks=["SY"], max_stations=2)))) == 2
    assert [query["station"] for query in centre.asked("dataselect")][:2] == ["S0", "S2"]


def test_months_of_records_resume_piece_by_piece(data_centre, tmp_path, fetch, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr("telesource.records.fetch.download.PROGRESS_INTERVAL", 0)
    motion = np.random.default_rng(0).normal(0, 1e-9, 100 * 8640)
    channel = SimulatedChannel("S", 9, 9, "VHZ", 0, 10, motion, flat=True)
    write_archive(tmp_path / "months", EVENT.time, [channel])
    centre = data_centre(tmp_path / "months")
    centre.fail(503, times=3, after=3)
    options = {"selection": RadialSelection(networks=["SY"]), "window": (0, 100 * DAY)}
    with pytest.raises(ServiceError):
        fetch(centre, **options)
    centre.requests.clear()
    (record,) = continuous_records(fetch(centre, **options), EVENT, 0, 100 * DAY)
    assert len(centre.asked("dataselect")) == 1
    assert abs(record.samples / record.response(0.001).real - motion).max() < 1e-15
    assert "1 of up to 1 stations" in caplog.text


def test_illapel_from_a_server_equals_the_archive(shared, data_centre, fetch):
    folder, event = shared / "records/illapel-2015", real_event(shared, "illapel-2015")
    holdings = fetch(data_centre(folder), selection=Selection(), event=event)
    served = prepare_records(holdings, event, "long")
    local = prepare_records(Holdings.of_folder(folder), event, "long")
    xr.testing.assert_equal(served, local)
    size = sum((holdings.folder / name).stat().st_size for name in holdings.names)
    assert 0.3 < size / estimate_bytes(Selection(max_stations=17), 15000) < 3


@given(cut=st.integers(1, 3 * 4096), junk=st.binary(min_size=1, max_size=60))
def test_only_whole_records_pass_for_miniseed(archive, cut, junk):
    content = 3 * next(archive.glob("waveforms/*")).read_bytes()[:4096]
    check_miniseed(content[: cut - cut % 4096])
    for spoilt in (content[: cut - (cut % 4096 == 0)], content + junk):
        with pytest.raises(ValueError, match="miniSEED"):
            check_miniseed(spoilt)


def test_providers_are_names_or_addresses():
    assert service_url("earthscope") == "https://service.earthscope.org/fdsnws"
    assert service_url("http://127.0.0.1:9/fdsnws/") == service_url("http://127.0.0.1:9")
    with pytest.raises(InputError, match="did you mean EARTHSCOPE"):
        service_url("EARTHSCOP")


def test_checking_an_archive_names_what_is_missing(bench):
    assert check_archive(bench.folder, None, None) == (0, [f"no waveforms in {bench.folder}"])
    for station, response in (("A", {}), ("B", {"response": None})):
        bench.record(code=f"XX.{station}.00.LHZ")
        bench.describe(f"XX.{station}.00.LHZ", **response)
    complete, (problem,) = check_archive(bench.folder, EVENT.timestamp, None)
    assert complete == 1 and problem.startswith("XX.B.00.LHZ: no response")
    assert check_archive(bench.folder, None, "m") == (2, [])


def test_a_listed_file_that_has_gone_is_an_error(bench, tmp_path):
    path = bench.record()
    Holdings.of_folder(bench.folder).write(tmp_path / "holdings.json")
    assert Holdings.read(tmp_path / "holdings.json") == Holdings.of_folder(bench.folder)
    path.unlink()
    with pytest.raises(InputError, match="has gone"):
        Holdings.read(tmp_path / "holdings.json")
