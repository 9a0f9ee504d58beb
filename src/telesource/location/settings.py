"""Settings of the `location` analysis."""

from typing import Literal

from pydantic import Field

from telesource.settings import Settings, Source

PhaseGroup = Literal["P", "S", "core", "depth", "reflected"]


class PickSources(Settings):
    """Where picks come from when the study has no archive."""

    agencies: tuple[Literal["ISC", "USGS"], ...] = Field(
        default=("ISC", "USGS"),
        min_length=1,
        description="Bulletins to ask, in order; the first that has picks is used",
    )
    isc: Source = Field(default="https://www.isc.ac.uk", description="Address of ISC's services")
    usgs: Source = Field(
        default="https://earthquake.usgs.gov", description="Address of USGS's services"
    )


class LocationSettings(Settings):
    """The picks to use, their errors, and the volume to search."""

    phases: tuple[PhaseGroup, ...] = Field(
        default=("P", "S", "core", "depth", "reflected"),
        min_length=1,
        description="Groups of phases to use: direct P, direct S, core (PKP, SKS...), "
        "depth (pP, sP...) and reflected (PcP, ScS, PP...)",
    )
    exclude_stations: tuple[str, ...] = Field(
        default=(), description="Stations to leave out, as STA or NET.STA"
    )
    min_stations: int = Field(default=4, ge=3, description="Fewest stations that give a result")
    max_depth: float = Field(default=750.0, gt=0, le=750, description="Deepest source sought (km)")
    fixed_depth: float | None = Field(
        default=None, ge=0, le=750, description="Hold the source at this depth (km)"
    )
    time_error: float = Field(
        default=1.0,
        gt=0,
        description="Expected error of a teleseismic P time, model error included. Other phases "
        "scale with it, and the residuals overrule it where there are many (s)",
    )
    outlier_fraction: float = Field(
        default=0.1, gt=0, lt=0.5, description="Expected share of picks that are blunders"
    )
    correlation_length: float | None = Field(
        default=None,
        ge=0,
        description="Distance over which stations share errors; 0 for independent errors. "
        "By default the residuals decide (km)",
    )
    origin_time_floor: float = Field(
        default=1.2,
        ge=0,
        description="Error of the origin time that no residual shows, since all stations share "
        "the rock around the source; added in quadrature (s)",
    )
    water_depth: float = Field(
        default=0.0,
        ge=0,
        le=11,
        description="Depth of the sea above the source, for pwP and the bounce of pP and sP (km)",
    )
    origin_tolerance: float = Field(
        default=300.0,
        gt=0,
        description="Largest difference between the listed time and the origin of the picks (s)",
    )
    sources: PickSources = Field(default=PickSources(), description="Bulletins to download from")
