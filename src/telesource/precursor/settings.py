"""Settings of the precursor test, its calibration and its scenario."""

from typing import Literal, Self

from pydantic import Field, model_validator

from telesource.settings import Settings


class PrecursorSettings(Settings):
    """The tests, the fit and the audit."""

    max_frequency: float = Field(
        default=0.010,
        ge=0.005,
        le=0.015,
        description="Top of the band of equations 1 and 2; it is lowered for a long rupture (Hz)",
    )
    min_stations: int = Field(default=6, ge=4, description="Fewest vertical stations for a test")
    confidence: float = Field(
        default=0.95,
        gt=0.5,
        lt=1,
        description="Confidence at which an ordinary rupture is rejected",
    )
    audit: bool = Field(default=True, description="Repeat the test with the source model free")
    depth_error: float = Field(
        default=6.0, gt=0, le=50, description="Audit: 1-sigma error of the catalogue's depth (km)"
    )
    mechanism_error: float = Field(
        default=15.0,
        gt=0,
        le=45,
        description="Audit: rms rotation of the catalogue's mechanism (degree)",
    )
    position_error: float = Field(
        default=20.0,
        gt=0,
        le=100,
        description="Audit: 1-sigma error of the centroid, north and east (km)",
    )
    crust_thickness_error: float = Field(
        default=0.25,
        gt=0,
        le=0.5,
        description="Audit: relative 1-sigma error of the crust's thickness",
    )
    crust_velocity_error: float = Field(
        default=0.05,
        gt=0,
        le=0.2,
        description="Audit: relative 1-sigma error of the crust's velocities",
    )
    water_depth_error: float = Field(
        default=0.7,
        gt=0,
        le=3,
        description="Audit: 1-sigma error of the water depth at the source (km)",
    )
    origin_time_error: float = Field(
        default=1.5, gt=0, description="Audit: 1-sigma error of the high-frequency origin time (s)"
    )
    shared_amplitude_error: float = Field(
        default=0.04,
        gt=0,
        description="Audit: relative 1-sigma amplitude error that all stations and neighbouring "
        "bands share",
    )
    shared_delay_error: float = Field(
        default=1.5,
        gt=0,
        description="Audit: 1-sigma delay error that all stations and neighbouring bands share (s)",
    )


class CalibrationSettings(Settings):
    """Simulated oceanic transform earthquakes on which error rates are measured."""

    ordinary: int = Field(default=200, ge=1, description="Ordinary earthquakes to simulate")
    precursors: int = Field(default=100, ge=1, description="Earthquakes with a precursor")
    injections: int = Field(
        default=0,
        ge=0,
        description="Precursors to put into the records of each of the study's events",
    )
    batches: int = Field(
        default=10, ge=1, description="Jobs among which the earthquakes are shared"
    )
    seed: int = Field(default=1994, ge=0, description="Seed of the random numbers")
    min_stations: int = Field(
        default=15, ge=6, description="Fewest stations of a simulated network"
    )
    max_stations: int = Field(default=40, ge=6, description="Most stations of a simulated network")
    max_depth_error: float = Field(
        default=8.0,
        ge=0,
        le=20,
        description="Largest error of the depth given to the analysis (km)",
    )
    max_mechanism_error: float = Field(
        default=15.0,
        ge=0,
        le=45,
        description="Largest rotation of the mechanism given to the analysis (degree)",
    )
    path_error: float = Field(
        default=1.0,
        ge=0,
        le=3,
        description="Size of the unknown path errors; 1 matches real records",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_stations > self.max_stations:
            raise ValueError("min_stations is more than max_stations")
        return self


class RuptureScenario(Settings):
    """A simulated earthquake: a fast rupture from the origin time on, and perhaps a slow one."""

    kind: Literal["rupture"] = Field(default="rupture", description="The kind of scenario")
    duration: float = Field(
        default=12.0, gt=0, le=1000, description="Length of the fast rupture (s)"
    )
    slow_share: float = Field(
        default=0.0,
        ge=0,
        lt=1,
        description="Part of the event's moment that the slow rupture releases",
    )
    slow_start: float = Field(
        default=0.0,
        ge=-1000,
        le=1000,
        description="Start of the slow rupture after the origin; negative for a precursor (s)",
    )
    slow_duration: float = Field(
        default=160.0, gt=0, le=1000, description="Length of the slow rupture (s)"
    )
    depth_error: float = Field(
        default=0.0, description="How much deeper the source lies than the event list says (km)"
    )
    stations: int = Field(default=20, ge=1, le=999, description="Three-component stations")
    path_error: float = Field(
        default=0.5,
        ge=0,
        le=3,
        description="Size of the unknown path errors; 1 matches real records",
    )
    seed: int = Field(default=0, ge=0, description="Seed of the stations, path errors and noise")
