"""The result as a file, in other programs' formats, and in the report."""

import io

import obspy
import pytest
import xarray as xr

from telesource.bodywave.export import bodywave_cmtsolution, bodywave_quakeml
from telesource.catalog.moment_tensor import ELEMENTS
from telesource.netcdf import read_result, write_result
from telesource.report.figures.bodywave import draw
from telesource.report.findings.bodywave import finding
from tests.fixtures.bodywave import simulated_event

EVENT = simulated_event()


@pytest.fixture(scope="module")
def result(outer_rise_result, tmp_path_factory):
    path = tmp_path_factory.mktemp("bodywave") / "bodywave.nc"
    write_result(outer_rise_result, path)
    return read_result(path)


@pytest.mark.parametrize(
    ("export", "mechanisms"), [(bodywave_quakeml, 5), (bodywave_cmtsolution, 1)]
)
def test_obspy_reads_the_centroid_back(result, export, mechanisms):
    (event,) = obspy.read_events(io.BytesIO(export(result, EVENT).encode()))
    assert len(event.focal_mechanisms) == mechanisms
    tensor, origin = (
        event.preferred_focal_mechanism().moment_tensor.tensor,
        event.preferred_origin(),
    )
    elements = [tensor[f"m_{element}"] for element in ELEMENTS]
    assert elements == pytest.approx(result["moment_tensor"].values, rel=1e-5)
    assert origin.depth / 1000 == pytest.approx(float(result["centroid_depth"]), abs=1e-4)
    shift = origin.time - obspy.UTCDateTime(EVENT.time)
    assert shift == pytest.approx(float(result["centroid_shift"]), abs=1e-3)


def test_a_status_exports_no_solution():
    nothing = xr.Dataset(attrs={"status": "too few stations"})
    assert bodywave_cmtsolution(nothing, EVENT) == ""
    (event,) = obspy.read_events(io.BytesIO(bodywave_quakeml(nothing, EVENT).encode()))
    assert not event.origins


def test_the_report_states_the_answer_and_draws_the_papers_figures(result):
    said = finding({"bodywave": result})
    assert said.verdict.endswith("4 subevents") and "The mechanism changes" in said.answer
    doubtful = result.assign(second_depth=35.0, second_residual=0.3, second_share=0.2)
    assert any(
        "second minimum at 35 km" in text for text in finding({"bodywave": doubtful}).caveats
    )
    names = [drawing.name.removeprefix("bodywave_") for drawing in draw({"bodywave": result})]
    assert names == ["depth", "time_function", "variants", "subevents", "p_fits", "sh_fits"]
