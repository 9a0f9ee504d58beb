"""The body-wave inversion in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from telesource.report.parts import WIDE_GAP, Finding, Quantity, Results, plus_minus, quote

if TYPE_CHECKING:
    import xarray as xr

GOOD_RESIDUAL = 0.4  # the paper's limit of a good fit
FEW_STATIONS = 10
RIVAL_SHARE, RIVAL_RESIDUAL = 0.05, 1.1  # either makes a second minimum worth a warning

QUANTITIES = (
    Quantity("centroid_depth", "centroid_depth", "km", "centroid depth, body waves"),
    Quantity("bodywave_magnitude", "magnitude", "1", "moment magnitude, body waves", False),
    Quantity("n_subevents", "n_subevents", "1", "number of subevents", False),
    Quantity("residual", "residual", "1", "normalised residual of the body waves", False),
)
"""The columns of the summary."""


def finding(results: Results) -> Finding:
    """How deep and how the earthquake broke."""
    result = results["bodywave"]
    v = {str(name): array.item() for name, array in result.items() if not array.dims}
    planes = zip(*(result[name].values for name in ("strike", "dip", "rake")), strict=True)
    angles = " or ".join("/".join(f"{angle:.0f}" for angle in plane) for plane in planes)
    floor = ""
    if v["sea_floor_depth"] > 0:
        floor = f"; {v['depth_below_sea_floor']:.0f} km below the sea floor"
    answer = (
        f"The centroid is {quote(v, 'centroid_depth', 'km')} below sea level (90%: "
        f"{v['centroid_depth_lower']:.0f} to {v['centroid_depth_upper']:.0f} km{floor}). "
        f"Mw is {v['magnitude']:.2f} ± {v['magnitude_error']:.2f}, and strike/dip/rake {angles}, "
        f"to within {v['mechanism_error']:.0f}°. {_subevents(v)}"
    )
    count = "one subevent" if v["n_subevents"] == 1 else f"{v['n_subevents']} subevents"
    verdict = f"{v['centroid_depth']:.0f} ± {v['centroid_depth_error']:.0f} km deep, {count}"
    caveats = (*_depth_caveats(result, v), *_rupture_caveats(result, v))
    return Finding(verdict, answer, caveats)


def _subevents(v: Mapping[str, Any]) -> str:
    fit = f"a residual of {v['residual']:.2f} at {v['n_stations']} stations"
    if v["n_subevents"] == 1:
        return f"One subevent leaves {fit}, and a second does not help stations left out."
    change = (
        "The mechanism changes" if v["mechanism_changes"] else "No change of mechanism is proven"
    )
    text = (
        f"{v['n_subevents']} subevents leave {fit}. {change}: stations left out are fitted to "
        f"{v['free_residual']:.2f} with free mechanisms and to {v['fixed_residual']:.2f} with one. "
        f"The subevents' centres span {quote(v, 'rupture_length', 'km')} along strike and "
        f"{quote(v, 'rupture_width', 'km')} down dip"
    )
    if math.isfinite(v["aspect_ratio"]):
        text += f" (ratio {quote(v, 'aspect_ratio')})"
    if math.isfinite(below := v["depth_below_moho"]):
        depth = plus_minus(abs(below), v["depth_below_moho_error"], "km")
        text += f", and the deepest lies {depth} {'below' if below >= 0 else 'above'} the Moho"
    return text + "."


def _depth_caveats(result: xr.Dataset, v: Mapping[str, Any]) -> Iterator[str]:
    worst = result.isel(
        variant=abs(result["variant_depth"] - v["centroid_depth"]).argmax("variant")
    )
    structure = {"CRUST1.0": "CRUST1.0's", "PREM": "PREM's, since CRUST1.0 is switched off"}
    text = (
        "The layers at the source are flat, and "
        f"{structure.get(result.attrs['structure'], 'those of the settings')}. The errors include "
        "changes of their speeds, of the water depth and of t*"
    )
    if worst["variant_depth"] != v["centroid_depth"]:
        text += (
            f"; the one that matters most ({worst['variant_name'].item()}) "
            f"gives {worst['variant_depth']:.0f} km"
        )
    yield text + "."
    if v["water_change"]:
        yield (
            f"Reverberations put the water depth at {v['sea_floor_depth']:.1f} km, not the "
            f"{v['sea_floor_depth'] - v['water_change']:.1f} km given; check that on a chart."
        )
    if not v["depth_bounded"]:
        yield "The best depth is at an end of the range searched: widen `min_depth`, `max_depth`."
    close = v["second_residual"] < RIVAL_RESIDUAL * v["point_residual"]
    if close or v["second_share"] >= RIVAL_SHARE:
        yield (
            f"A second minimum at {v['second_depth']:.0f} km has a residual of "
            f"{v['second_residual']:.2f} against {v['point_residual']:.2f}, and "
            f"{v['second_share']:.0%} of resamplings prefer it."
        )
    if v["n_stations"] < FEW_STATIONS:
        yield f"With only {v['n_stations']} stations, the errors are themselves uncertain."
    if v["azimuthal_gap"] > WIDE_GAP:
        yield f"The stations leave a gap of {v['azimuthal_gap']:.0f}° in azimuth."
    if not (result["phase"] == "SH").any():
        yield "No SH record supports the mechanism."


def _rupture_caveats(result: xr.Dataset, v: Mapping[str, Any]) -> Iterator[str]:
    if v["residual"] > GOOD_RESIDUAL:
        yield f"The residual is above {GOOD_RESIDUAL}, the paper's limit of a good fit."
    if v["tensor_is_sum"]:
        yield (
            "The tensor is the sum of the subevents. The depth is that of a point source, which "
            "leans to the subevents that radiate most."
        )
    if v["n_subevents"] == 1:
        return
    plane = f"The subevents lie on the plane {v['fault_strike']:.0f}/{v['fault_dip']:.0f}"
    if v["fault_evidence"]:
        yield f"{plane}, because {v['fault_evidence']}."
    else:
        yield (
            f"{plane}, but the other nodal plane serves about as well (residual "
            f"{v['other_plane_residual']:.2f}) and would give another length and width."
        )
    yield "Subevents are points, so the rupture is at least as long and as wide as their span."
    if result["subevent_on_edge"].any():
        yield "A subevent lies on the edge of the grid, so its place is a bound, not a measurement."
