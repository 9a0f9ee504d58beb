"""The spectra and verdicts of real earthquakes, with default settings."""

from functools import cache
from pathlib import Path

import pytest
import yaml

from telesource.catalog.event_list import read_event_list
from telesource.catalog.ndk import read_ndk
from telesource.catalog.resolve import lookup_for, resolve_event
from telesource.earth.paths.corrections import correct_paths
from telesource.errors import NoResult
from telesource.precursor.point_source import PointSource
from telesource.precursor.settings import PrecursorSettings
from telesource.precursor.spectra import measure_spectra
from telesource.precursor.spectra_settings import SpectraSettings
from telesource.precursor.verdict import judge_event
from telesource.records.holdings import Holdings
from telesource.records.prepare import prepare_records
from tests.fixtures.records import real_event

# Where the bodywave analysis (14 ± 4 km) contradicts Global CMT (25 km).
BODY_WAVE_DEPTHS = {"charlie-gibbs-2015": 14.0}


@pytest.fixture(scope="module")
def analyse(shared, modes, path_model, crust):
    @cache
    def prepare(name):
        event = real_event(shared, name)
        records = prepare_records(Holdings.of_folder(shared / "records" / name), event, "long")
        return event, records, correct_paths(event, records, path_model, crust)

    @cache
    def run(name, azimuths=(0, 360), **changes):
        """The CMT solution, the status and the result, whole or partial."""
        event, records, paths = prepare(name)
        outside = (records["azimuth"].values - azimuths[0]) % 360 > azimuths[1] - azimuths[0]
        records = records.isel(channel=~outside)
        source = PointSource.on_paths(event.cmt.model_copy(update=changes), modes, paths)
        spectra = measure_spectra(records, source, SpectraSettings())
        try:
            return event.cmt, "ok", judge_event(spectra, event.cmt, source, PrecursorSettings())
        except NoResult as outcome:
            return event.cmt, outcome.status, outcome.partial

    return run


@pytest.mark.parametrize("name", ["bougainville-2017", "illapel-2015", "charlie-gibbs-2015"])
def test_ordinary_earthquakes_agree_with_global_cmt(analyse, name):
    cmt, status, result = analyse(name)
    assert (status, result["verdict"]) == ("ok", "ordinary")
    assert result["p_ordinary"] > 0.5
    for suffix in ("", "_robust"):
        assert 0.9 < result[f"total_moment{suffix}"] / cmt.scalar_moment < 1.25
        assert abs(result[f"centroid_shift{suffix}"] - cmt.centroid_shift) < 6
    assert abs(result["audit_depth"] - BODY_WAVE_DEPTHS.get(name, cmt.depth_km)) < 6
    assert result["estimate_disagreement"].max() < 2


def test_the_audited_depth_comes_from_the_records_and_not_from_the_catalogue(analyse):
    name = "charlie-gibbs-2015"
    listed, shallow = analyse(name)[2], analyse(name, depth_km=12.0)[2]
    assert abs(listed["audit_depth"] - shallow["audit_depth"]) < 3


def test_one_quiet_station_cannot_spoil_a_band(analyse):
    """SFJD is half a cycle wrong at 1.5 mHz, where only three noisier verticals oppose it."""
    _, status, result = analyse("charlie-gibbs-2015", azimuths=(240, 390))
    assert (status, result["verdict"]) == ("ok", "ordinary")


def test_sensors_with_a_wrong_gain_are_named(analyse):
    reason = analyse("bougainville-2017")[2]["reason"]
    assert reason.sel(channel="MS.BTDF..BHZ").item().startswith("gain")


@pytest.mark.parametrize(
    ("name", "why"), [("sumatra-2004", "too long"), ("bolivia-1994", "too few")]
)
def test_what_cannot_be_judged_says_why_and_names_its_bad_channels(analyse, name, why):
    _, status, result = analyse(name)
    assert why in status
    assert result["verdict"] == "undetermined"
    assert "total_moment" not in result
    assert not result["used"].all()
    assert ((result["reason"] == "") == result["used"]).all()


def test_the_papers_study_lists_the_papers_events(shared):
    config = Path(__file__).parents[2] / "config"
    study = yaml.safe_load((config / "ihmle1994.yaml").read_text())
    rows = read_event_list(config / study["events"]).values()
    catalog = read_ndk(shared / "catalogs" / "paper_events.ndk")
    names = {resolve_event(row, catalog, lookup_for(row, ("precursor",))).cmt.name for row in rows}
    assert names == set(catalog["name"][:26])
    verdicts = [study["published"]["values"][row.id]["precursor.verdict"] for row in rows]
    assert verdicts.count("slow precursor") == 20
