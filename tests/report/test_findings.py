import numpy as np
import pytest

from telesource.api import fit_source_spectra
from telesource.report.findings.precursor import finding


@pytest.fixture
def detection():
    frequency = np.arange(1.5, 10) * 1e-3
    moment = 5e18 / (1 + (2 * np.pi * frequency * 40) ** 2 / 8)
    fit = fit_source_spectra(frequency, moment, moment / 20, delay=2, delay_error=1)
    return fit.assign(
        verdict="undetermined", removed_by="", p_ordinary_robust=np.nan, stations=9,
        catalog_moment=5e18, confidence=0.95, uncorrected=False,
        estimate=["love"], estimate_disagreement=("estimate", [0.0]),
    ).assign_attrs(origin_time="2020-01-02T10:30:15.500000Z")  # fmt: skip


def warnings(result):
    return " ".join(finding({"precursor": result}).warnings)


def test_doubtful_inputs_are_pointed_out(detection):
    assert "check gains" not in warnings(detection) and "whole minute" not in warnings(detection)
    assert "10 times the catalogue's" in warnings(detection.assign(catalog_moment=5e17))
    assert "whole minute" in warnings(detection.assign_attrs(origin_time="2020-01-02T10:30:00Z"))
