"""The source time function in plain words."""

import xarray as xr

from telesource.report.parts import Finding, Results, quote

# A slow component is reported once its moment exceeds this many errors.
RESOLVED = 2.0
NOTABLE_ERROR_SCALE = 1.3


def finding(results: Results) -> Finding:
    """The moment rate that goes with the precursor's verdict, and its two components."""
    rate = results["moment_rate"]
    if rate["preferred_model"] == "free":
        verdict, early = "starts early", quote(rate, "early_moment", "N m")
        start = f"The rate that goes with a slow precursor releases {early} before the origin time."
    else:
        verdict = "from the origin time"
        start = "No slow precursor is established, so the rate starts at the origin time."
    return Finding(verdict, f"{start} {_components(rate)}", _caveats(rate))


def _components(rate: xr.Dataset) -> str:
    def describe(name: str) -> str:
        moment, time = (
            quote(rate, f"{name}_moment", "N m"),
            quote(rate, f"{name}_centroid", "s"),
        )
        return f"The {name} component has {moment}, centred at {time}."

    limit = f"{float(rate['slow_duration']):.0f} s"
    lasting = {"fast": "", "slow": f" lasting {limit} or more"}
    return " ".join(
        describe(name)
        if rate[f"{name}_moment"] > RESOLVED * rate[f"{name}_moment_error"]
        else f"No {name} component{lasting[name]} is resolved."
        for name in lasting
    )


def _caveats(rate: xr.Dataset) -> tuple[str, ...]:
    caveats = [
        "Many moment rates fit alike. The one shown is compact and smooth, and the errors of its "
        "components hold for the assumed length of a slow pulse."
    ]
    if "p_wave_shift" in rate:
        factor, shift = float(rate["p_wave_factor"]), float(rate["p_wave_shift"])
        caveats.append(
            f"The P spectrum was scaled by {factor:.2f} and shifted by {shift:+.1f} s to match the "
            "long-period one."
        )
    if not rate["audited"]:
        caveats.append("Depth, mechanism and crust were held fixed; their errors mimic slow slip.")
    if (scale := float(rate["error_scale"])) > NOTABLE_ERROR_SCALE:
        caveats.append(
            f"Neither model fits within the errors, which were widened {scale:.1f}-fold."
        )
    return tuple(caveats)
