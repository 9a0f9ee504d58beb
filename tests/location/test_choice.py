"""Which of a bulletin's earthquakes a row means."""

import math
from datetime import datetime, timedelta

import pytest

from benchmarks.location_bulletins import DAYS, ROWS, day_of, outcomes_of_choice
from telesource.catalog.entry import Pick
from telesource.catalog.event import Event
from telesource.errors import NoResult
from telesource.location.picks.bulletin import Bulletin, choose, choose_across

MINUTE = datetime(2010, 1, 1, 5, 37)


def at(seconds):
    return MINUTE + timedelta(seconds=seconds)


def quake(seconds, latitude=math.nan, longitude=math.nan, magnitude=5.0):
    picks = [Pick("", "AAA", "P", at(seconds + 40))]
    return Bulletin(picks, at(seconds), latitude, longitude, magnitude)


def row(seconds=0, latitude=math.nan, longitude=math.nan):
    return Event(id="row", time=at(seconds), latitude=latitude, longitude=longitude)


PHILIPPINES, CRETE = quake(12.75, 13.7, 125.6, 5.3), quake(28.81, 34.3, 25.3, 4.2)
AEGEAN, LATER = quake(50, 38.7, 24.7, 2.0), quake(200, 34.3, 25.3, 6.0)
DAY = [PHILIPPINES, CRETE, AEGEAN, LATER]


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (row(0, 34.0, 25.0), CRETE),
        (row(0, 38.5, 24.5), AEGEAN),
        (row(0, 14.0, 126.0), PHILIPPINES),
        (row(28), CRETE),
        (row(14), PHILIPPINES),
        (row(180), LATER),
    ],
)
def test_the_place_or_the_seconds_decide_and_size_does_not(event, expected):
    assert choose_across([DAY], event, 300) == [expected]


@pytest.mark.parametrize("files", [[DAY], [[each] for each in DAY]], ids=["one file", "many"])
def test_a_row_that_cannot_tell_is_refused_with_the_list(files):
    with pytest.raises(NoResult, match="3 earthquakes match") as refusal:
        choose_across(files, row(), 300)
    assert "05:37:28.8 at 34.30, 25.30 M 4.2" in refusal.value.status


def test_a_place_cannot_tell_two_aftershocks_apart():
    with pytest.raises(NoResult, match="2 earthquakes match"):
        choose_across([[CRETE, quake(45, 34.5, 25.5)]], row(0, 34.3, 25.3), 300)


def test_a_great_earthquake_is_found_by_its_centroid_time():
    great = quake(-70, 38.3, 142.4, 9.0)
    assert choose_across([[great, quake(-40, 10, 10, 3.0)]], row(1), 300) == [great]


def test_a_row_that_matches_nothing_is_told_what_is_nearest():
    with pytest.raises(NoResult, match=r"no picks for this event.* 13\.70, 125\.60"):
        choose_across([DAY], row(0, -30.0, -70.0), 300)


def test_files_of_one_earthquake_are_merged_and_no_others():
    again, bare = quake(35, 34.6, 25.0), CRETE._replace(time=None, latitude=math.nan)
    files = [DAY, [again], [bare], [PHILIPPINES], []]
    assert choose_across(files, row(28.81), 300) == [bare, CRETE, again]


def test_picks_without_origins_go_by_the_first_of_them():
    undated = [each._replace(time=None) for each in (quake(-3000), quake(10), quake(600))]
    assert choose_across([undated], row(), 300) == [undated[1]]


def test_a_world_catalogue_gives_a_large_earthquake_but_does_not_guess_between_two():
    small, large = (each._replace(picks=[]) for each in (AEGEAN, PHILIPPINES))
    assert choose([small, large], row(), 300) == large
    assert choose([small, large], row(0, 38.7, 24.7), 300) == small
    assert choose([small, large], row(4000), 300) is None
    with pytest.raises(NoResult, match="2 earthquakes match"):
        choose([small, large, CRETE], row(), 300)


@pytest.mark.parametrize("name", DAYS)
def test_no_earthquake_of_an_isc_day_is_mistaken_for_another(shared, name):
    day = day_of(shared, name)
    outcomes = {form: outcomes_of_choice(day, form) for form in ROWS}
    assert not any(counts["wrong"] for counts in outcomes.values())
    assert not outcomes["second and place"]["refused"]
    assert outcomes["minute cut"]["refused"]
