import numpy as np
import pytest
import xarray as xr

from telesource.catalog.moment_tensor import kagan_angle, moment_magnitude, scalar_moment
from telesource.precursor.calibration.rates import COLUMNS, describe_rates, error_rates, run_batch
from telesource.precursor.calibration.trials import CHILE_PULSES, draw_trial
from telesource.precursor.settings import CalibrationSettings, PrecursorSettings
from telesource.precursor.spectra_settings import SpectraSettings
from telesource.report.figures.calibration import draw
from telesource.report.findings.calibration import finding
from tests.precursor.test_fit import FREQUENCY, exact_spectrum

SMALL = CalibrationSettings(ordinary=12, precursors=5, batches=2)
ANALYSIS = SpectraSettings(), PrecursorSettings()


@pytest.fixture(scope="module")
def rates(modes):
    return error_rates([run_batch(batch, modes, SMALL, *ANALYSIS) for batch in (1, 0)], 0.95)


def test_the_precursor_is_the_chile_transforms_of_note_19():
    fit = exact_spectrum(CHILE_PULSES, FREQUENCY).estimate().fit
    assert (fit.shift, np.sqrt(fit.duration_squared)) == pytest.approx((2.1, 39), rel=0.03)


def test_trials_span_the_stated_errors():
    rng = np.random.default_rng(0)
    trials = [draw_trial(rng, False, CalibrationSettings()) for _ in range(300)]
    spans = {
        (6.3, 7.0): [moment_magnitude(scalar_moment(t.rupture.tensor)) for t in trials],
        (15, 40): [len(t.stations[0]) for t in trials],
        (-8, 8): [t.cmt.depth_km - t.rupture.source.depth_km for t in trials],
        (0, 15): [kagan_angle(t.cmt.tensor, t.rupture.tensor) for t in trials],
    }
    for (low, high), values in spans.items():
        assert (min(values), max(values)) == pytest.approx((low, high), abs=0.03 * (high - low))


def test_a_small_calibration_meets_the_targets(rates):
    robust = rates.sel(test="robust")
    assert robust["false_alarm_rate"] <= 1 / 12
    assert robust["detection_rate"] >= 0.8
    assert (robust["coverage"] >= 0.6).all()
    assert robust["coverage"].mean() > rates["coverage"].sel(test="paper").mean()


def test_every_test_is_counted_on_its_own_trials(rates):
    ordinary = rates.isel(trial=~rates["precursor"].values)
    bias = {
        test: (ordinary[f"duration_squared{test}"] - ordinary["true_duration_squared"]).mean()
        for test in ("", "_model_crust")
    }
    assert bias["_model_crust"] > bias[""]
    errors = [ordinary[f"duration_squared{test}_error"] for test in ("_verticals", "_robust")]
    assert errors[0].mean() > errors[1].mean()
    chances = xr.full_like(rates["p_ordinary"], np.nan).where(rates["trial"] != 0, 0.0)
    lone = error_rates([rates[list(COLUMNS)].assign(p_ordinary_verticals=chances)], 0.95)
    assert lone["false_alarm_rate"].sel(test="robust, verticals") == 1


def test_path_errors_are_as_large_as_those_of_real_records(rates):
    assert 5 < rates["delay_scatter"].mean() < 8
    assert 0.2 < rates["amplitude_scatter"].mean() < 0.4


def test_batching_changes_no_number(modes, rates):
    alone = run_batch(3, modes, SMALL.model_copy(update={"batches": 17}), *ANALYSIS)
    xr.testing.assert_equal(alone["p_ordinary_robust"], rates["p_ordinary_robust"].sel(trial=[3]))


def test_the_rates_are_put_into_words_and_drawn(rates):
    assert "12 ordinary" in describe_rates(rates)
    assert "of 12 ordinary" in finding({"calibration": rates}).answer
    assert [drawing.name for drawing in draw({"calibration": rates})] == ["calibration"]
