"""The moment-tensor spectra's answer in words."""

import xarray as xr

from telesource.report.findings.isotropic import isotropic_answer, isotropic_caveats, plain_verdict
from telesource.report.parts import Finding, Quantity, Results, quote

LONG_RUPTURE = 100.0  # s of centroid shift, beyond which a point source is doubtful at 5 mHz
POOR_FIT = 0.25

QUANTITIES = (
    Quantity("tensor_moment", "scalar_moment", "N m", "scalar moment, tensor spectra"),
    Quantity(
        "tensor_isotropic_moment", "isotropic_moment", "N m", "isotropic moment, tensor spectra"
    ),
)
"""The columns of the summary."""


def finding(results: Results) -> Finding:
    """The isotropic part, and the zero-frequency tensor."""
    tensor = results["tensor"]
    planes = " and ".join(
        f"{strike:.0f}/{dip:.0f}/{rake:.0f}"
        for strike, dip, rake in zip(tensor["strike"], tensor["dip"], tensor["rake"], strict=True)
    )
    answer = (
        f"{isotropic_answer(tensor)} {int(tensor['stations'])} stations give Mw "
        f"{quote(tensor, 'magnitude')} and the planes {planes} "
        f"(strike/dip/rake), {float(tensor['kagan_angle']):.0f}° from the catalogue's."
    )
    return Finding(plain_verdict(tensor), answer, (*isotropic_caveats(tensor), *_caveats(tensor)))


def _caveats(tensor: xr.Dataset) -> list[str]:
    caveats = tensor.attrs["warnings"].splitlines()
    if loose := [f"M{name}" for name in tensor["element"].values[~tensor["constrained"].values]]:
        caveats.append(
            f"These records leave {', '.join(loose)} unconstrained for a source at "
            f"{float(tensor['source_depth']):.0f} km, and with them the planes and the moment."
        )
    if tensor.attrs["corrections"] == "none" and not tensor.attrs.get("simulated"):
        caveats.append("No path corrections were applied.")
    if tensor["centroid_shift"] > LONG_RUPTURE:
        caveats.append("So long a rupture is no point source; the moment is probably too small.")
    if tensor["misfit"] > POOR_FIT:
        caveats.append(f"The tensors leave {float(tensor['misfit']):.0%} of the power unexplained.")
    return caveats
