"""A mechanism and its damping in words, for the centroid and the tensor analysis."""

from collections.abc import Iterable

import xarray as xr

from telesource.catalog.moment_tensor import Plane

TARGETS = {
    "zero": "zero",
    "bodywave": "the body waves' values",
    "centroid": "our centroid's values",
}


def planes_of(result: xr.Dataset) -> list[Plane]:
    """The nodal planes of a result."""
    angles = (result[name].values for name in Plane._fields)
    return [Plane(*plane) for plane in zip(*angles, strict=True)]


def planes_text(planes: Iterable[Plane]) -> str:
    """Planes as strike/dip/rake."""
    return " and ".join(f"{strike:.0f}/{dip:.0f}/{rake:.0f}" for strike, dip, rake in planes)


def damping_caveats(result: xr.Dataset) -> list[str]:
    """What was done to a weak Mrt and Mrp, if anything."""
    if "damping" not in result or (target := result["damping"].item()) not in TARGETS:
        return []
    first, second = result["share_from_records"].sel(element=["rt", "rp"]).values
    return [
        f"Mrt and Mrp are weak in these records, and were damped towards {TARGETS[target]}: the "
        f"records decide {first:.0%} and {second:.0%} of them. The errors allow for that."
    ]
