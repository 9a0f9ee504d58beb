import pytest

from tests.fixtures.records import misfit, sensor_response


def reasons(records):
    return records["reason"].to_series().to_dict()


@pytest.mark.parametrize("channel", ["MXZ", "LYZ", "LPZ", "L1Z", "BBZ"])
def test_a_channel_is_chosen_by_its_unit_and_not_by_its_code(bench, channel):
    for station, units in (("A", "M/S"), ("B", "PA")):
        bench.record(code=f"XX.{station}.S3.{channel}")
        bench.describe(f"XX.{station}.S3.{channel}", response=sensor_response(units))
    records = bench.prepare()
    assert misfit(records.sel(channel=f"XX.A.S3.{channel}")) < 3e-3
    assert "'PA' is not one of ground motion" in reasons(records)[f"XX.B.S3.{channel}"]


def test_a_mass_position_is_no_record_whatever_its_unit(bench):
    bench.record(code="XX.A.00.VMZ")
    bench.describe("XX.A.00.VMZ", response=sensor_response("M/S**2"))
    assert bench.only()["reason"] == "not ground motion: the code VMZ stands for a mass position"


def test_a_sensor_gives_one_stream_and_every_other_channel_a_reason(bench):
    for code in ("XX.A.00.LHZ", "XX.A.00.BHZ", "XX.A.00.LDO"):
        bench.record(code=code)
    bench.describe("XX.A.00.BHZ")
    found = reasons(bench.prepare())
    assert found["XX.A.00.BHZ"] == ""
    assert found["XX.A.00.LHZ"].startswith("no response")
    bench.describe("XX.A.00.LHZ")
    assert reasons(bench.prepare()) == {
        "XX.A.00.BHZ": "another stream of this sensor is used: XX.A.00.LHZ",
        "XX.A.00.LDO": "not ground motion: the code LDO stands for pressure",
        "XX.A.00.LHZ": "",
    }


def test_a_stream_that_is_never_read_is_listed_too(bench):
    for letter, azimuth, dip in (("Z", 0, -90), ("N", 0, 0), ("E", 90, 0)):
        bench.record(code=f"XX.A.00.LH{letter}")
        bench.describe(f"XX.A.00.LH{letter}", bearing=30, azimuth=azimuth, dip=dip)
    bench.record(code="XX.A.00.BHN")
    found = reasons(bench.prepare())
    assert found.pop("XX.A.00.BHN") == "another stream of this sensor is used: XX.A.00.LH?"
    assert found == dict.fromkeys(["XX.A.00.LHR", "XX.A.00.LHT", "XX.A.00.LHZ"], "")
