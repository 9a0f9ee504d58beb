"""Inputs that give wrong numbers with no error in a naive preparation."""

import numpy as np
import pytest

from tests.fixtures.records import (
    ELAPSED,
    END,
    GAIN,
    ORIGIN,
    POLES,
    RESP,
    START,
    acceleration,
    counts_of,
    misfit,
    sensor_response,
)

COUNTS = counts_of(acceleration(ELAPSED))
EXACT = 2e-3


def at(time):
    return time - START


def test_no_water_level_eats_the_longest_periods(bench):
    bench.record()
    bench.describe()
    channel = bench.only()
    assert misfit(channel) < EXACT
    # Only the 1000 s packet is left by then, at a hundredth of the others' size.
    channel["motion"] = channel["motion"].sel(elapsed=slice(2900, 4000))
    assert misfit(channel) < 0.03


def test_a_short_gap_is_filled_and_noted(bench):
    bench.record(COUNTS[: at(1200)])
    bench.record(COUNTS[at(1202) :], start=1202)
    bench.describe()
    channel = bench.only()
    assert misfit(channel) < EXACT
    assert channel["note"] == "1 short gap filled"


@pytest.mark.parametrize(
    ("gap", "reason", "note"),
    [
        (1200, "gap at 1200 s, before the first Rayleigh wave has passed", ""),
        (5000, "", "ended by gap at 5000 s"),
        (-1000, "", "starts after gap at -1000 s"),
    ],
)
def test_a_long_gap_bounds_the_record(bench, gap, reason, note):
    bench.record(COUNTS[: at(gap)])
    bench.record(COUNTS[at(gap + 60) :], start=gap + 60)
    bench.describe()
    channel = bench.only()
    assert (channel["reason"], channel["note"]) == (reason, note)
    assert reason or misfit(channel) < EXACT


def test_pieces_at_slightly_different_rates_keep_their_timing(bench):
    fine = np.arange(START, END + 1, 0.05)
    counts = counts_of(acceleration(fine), 0.05)
    for start, count, rate in ((START, 3200, 0.9999958), (1200.4, 6000, 0.9999956)):
        bench.record(
            np.interp(start + np.arange(count) / rate, fine, counts), start=start, interval=1 / rate
        )
    bench.describe()
    channel = bench.only()
    assert misfit(channel) < EXACT
    assert channel["end"] > 7100


def test_an_overlap_must_agree(bench):
    bench.record(COUNTS[: at(1300)])
    bench.record(COUNTS[at(1200) :], start=1200)
    bench.describe()
    assert misfit(bench.only()) < EXACT
    bench.record(COUNTS[at(1000) : at(1100)] + 500, start=1000)
    assert "overlap with differing samples at 1000 s" in bench.only()["reason"].item()


@pytest.mark.parametrize(
    ("units", "size", "zeros"),
    [
        ("NM/SEC**2", 1e-9, 1),
        ("NM/(S**2)", 1e-9, 1),
        ("M/S^2", 1, 1),
        ("UM/S", 1e-6, 2),
        ("nm", 1e-9, 3),
    ],
)
def test_units_are_converted(bench, units, size, zeros):
    bench.record()
    bench.describe(response=sensor_response(units, GAIN * size, zeros=[0j] * zeros))
    assert misfit(bench.only()) < EXACT


@pytest.mark.parametrize("units", ["PA", "COUNTS", "M/M", "MS"])
def test_unknown_units_are_rejected(bench, units):
    bench.record()
    bench.describe(response=sensor_response(units))
    assert f"unit '{units}'" in bench.only()["reason"].item()


def test_a_vertical_that_points_down_is_flipped(bench):
    bench.record(-COUNTS)
    bench.describe(dip=90)
    assert misfit(bench.only()) < EXACT


@pytest.mark.parametrize(
    ("first_ends", "second_starts"), [(None, ORIGIN - 1e6), (ORIGIN + 999, ORIGIN + 1000)]
)
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, ""),
        ({"response": sensor_response(gain=2 * GAIN)}, "epochs with conflicting responses"),
        ({"dip": 90}, "epochs with conflicting orientations"),
    ],
)
def test_two_epochs_must_agree(bench, first_ends, second_starts, change, reason):
    bench.record()
    bench.describe(end_date=first_ends)
    bench.describe(start_date=second_starts, **change)
    channel = bench.only()
    assert channel["reason"].item().startswith(reason)
    assert not channel["used"] if reason else misfit(channel) < EXACT


def test_an_epoch_that_ends_inside_the_record_is_rejected(bench):
    bench.record()
    bench.describe(end_date=ORIGIN + 1000)
    assert "ends inside the record" in bench.only()["reason"].item()


def test_an_epoch_of_another_time_is_ignored(bench):
    bench.record()
    bench.describe(end_date=ORIGIN - 1e6, response=sensor_response(gain=2 * GAIN))
    assert "no response for the time" in bench.only()["reason"].item()
    bench.describe(start_date=ORIGIN - 1e6)
    assert misfit(bench.only()) < EXACT


def test_a_blank_location_is_matched_only_if_unambiguous(bench):
    bench.record(code="XX.A..LHZ")
    bench.describe("XX.A.00.LHZ")
    assert misfit(bench.only()) < EXACT
    assert bench.only()["note"] == "metadata taken from XX.A.00.LHZ"
    bench.describe("XX.A.10.LHZ")
    assert "could be XX.A.00.LHZ or XX.A.10.LHZ" in bench.only()["reason"].item()


def test_another_sensors_metadata_are_not_borrowed(bench):
    bench.record(code="XX.A..LHZ")
    bench.record(code="XX.A.00.LHZ")
    bench.describe("XX.A.00.LHZ")
    assert bench.prepare()["used"].values.tolist() == [False, True]


def test_a_stated_sensitivity_that_differs_is_recorded(bench):
    bench.record()
    bench.describe(response=sensor_response(stated=0.5))
    channel = bench.only()
    assert misfit(channel) < EXACT
    assert channel["sensitivity_ratio"].item() == pytest.approx(2)
    assert "2 times the stated sensitivity" in channel["note"].item()


def test_a_resp_file_needs_coordinates_from_elsewhere(bench):
    bench.record()
    bench.path("stations").write_text(RESP)
    assert "no coordinates" in bench.only()["reason"].item()
    bench.path("stations").write_text("A XX 40.2 10.0 100.0 0.0\n")
    channel = bench.only()
    assert (channel["station_latitude"], channel["station_longitude"]) == (40.2, 10.0)
    assert misfit(channel) < EXACT


@pytest.mark.parametrize("azimuths", [(0, 90), (25, 115), (200, 110), (10, 85)])
def test_horizontals_are_rotated_by_their_metadata(bench, azimuths):
    # Due north of the event, away from it is north and clockwise from that is east.
    north, east = 1.0, -0.4
    for letter, azimuth in zip("NE", azimuths, strict=True):
        share = north * np.cos(np.radians(azimuth)) + east * np.sin(np.radians(azimuth))
        bench.record(counts_of(share * acceleration(ELAPSED)), f"XX.A.00.LH{letter}")
        bench.describe(f"XX.A.00.LH{letter}", azimuth=azimuth, dip=0)
    records = bench.prepare()
    assert misfit(records.sel(channel="XX.A.00.LHR"), north) < 2 * EXACT
    assert misfit(records.sel(channel="XX.A.00.LHT"), east) < 4 * EXACT


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"response": sensor_response(poles=[POLES[0], 0j])}, "has no conjugate"),
        ({"dip": 0}, "this vertical a dip of 0°"),
    ],
)
def test_impossible_metadata_are_rejected(bench, change, reason):
    bench.record()
    bench.describe(**change)
    assert reason in bench.only()["reason"].item()


@pytest.mark.parametrize("ripple", [0, 0.03])
def test_clipping_below_full_scale_is_detected(bench, ripple):
    swing = COUNTS - 3000
    limit = 0.45 * swing.max()
    rippled = 1 + ripple * np.sin(2.3 * ELAPSED)
    bench.record(np.where(abs(swing) > limit, np.sign(swing) * limit * rippled, swing) + 3000)
    bench.describe()
    assert bench.only()["reason"].item().startswith("clipping at")


@pytest.mark.parametrize(("onset", "usable"), [(900, False), (5000, True)])
def test_a_calibration_pulse_is_detected(bench, onset, usable):
    step = 3e-6 * ((onset < ELAPSED) & (onset + 900 > ELAPSED))
    bench.record(counts_of(acceleration(ELAPSED) + step))
    bench.describe()
    channel = bench.only()
    assert "calibration" in channel["note" if usable else "reason"].item()
    assert not usable or (misfit(channel) < EXACT and onset - 1000 < channel["end"] < onset)


@pytest.mark.parametrize("value", [0, 3000, COUNTS[at(1000)]])
def test_constant_fill_is_detected(bench, value):
    bench.record(np.where((ELAPSED > 1000) & (ELAPSED < 1100), value, COUNTS))
    bench.describe()
    assert bench.only()["reason"].item().startswith("constant fill at 100")
