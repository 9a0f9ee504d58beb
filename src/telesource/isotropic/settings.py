"""Settings of the radial and tensor analyses, the experiments and the simulated deep event."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from telesource.settings import Settings

Component = Literal["Z", "R", "T"]
Overtone = Annotated[int, Field(ge=0, le=5)]
Positive = Annotated[float, Field(gt=0)]


class RadialWindowSettings(Settings):
    """Which part of the records each radial mode is measured in."""

    start_hours: float = Field(default=5.5, ge=0, description="Start, after the origin time (h)")
    cycles_per_q: float = Field(
        default=1.5, gt=0, le=5, description="Each mode's window, in units of its period times Q"
    )
    end_days: float = Field(
        default=180.0, gt=0, le=400, description="Latest end, after the origin time (days)"
    )
    great_moment_ratio: float = Field(
        default=0.3,
        gt=0,
        description="The window ends before a later earthquake with this share of the moment",
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start_hours >= 24 * self.end_days:
            raise ValueError("start_hours lies after end_days")
        return self


class RadialSettings(Settings):
    """The isotropic moment from radial modes (Okal 1996)."""

    window: RadialWindowSettings = Field(
        default=RadialWindowSettings(), description="The part of the records that is used"
    )
    overtones: tuple[Overtone, ...] = Field(
        default=(0, 1),
        description="The n of each mode nS0 to measure. Only 0S0 and 1S0 enter the solution",
    )
    q: dict[Overtone, Positive] = Field(
        default={0: 5700.0, 1: 2000.0},
        description="Q by overtone number; a mode that is not listed takes the Earth model's",
    )
    fit_q: bool = Field(default=False, description="Fit Q, in place of holding it fixed")
    q_error: float = Field(default=0.07, ge=0, lt=1, description="Relative error of a fixed Q")
    depth_error_km: float = Field(
        default=10.0, ge=0, description="Error of the centroid depth (km)"
    )
    correct_other_events: bool = Field(
        default=True, description="Subtract what other catalogue earthquakes add to each mode"
    )
    min_stations: int = Field(default=3, ge=2, description="Fewest stations that give a result")
    min_coverage: float = Field(
        default=0.3,
        gt=0,
        le=1,
        description="Least share of each mode's energy that a channel must record",
    )
    max_noise_ratio: float = Field(
        default=5.0, gt=1, description="Largest noise of a channel, over the median of all"
    )
    confidence: float = Field(
        default=0.95, gt=0.5, lt=1, description="Level of the test of no isotropic moment"
    )
    resolution: float = Field(
        default=0.1,
        gt=0,
        description="Largest error of a resolved isotropic part, as a share of the moment",
    )

    @model_validator(mode="after")
    def _check_overtones(self) -> Self:
        if self.overtones[:2] != (0, 1) or list(self.overtones) != sorted(set(self.overtones)):
            raise ValueError("overtones must start with 0, 1 and increase")
        return self


class ModelErrorSettings(Settings):
    """Sizes of the errors in the bias experiments (Okal & Geller 1979, section 6)."""

    frequency: float = Field(
        default=0.015,
        ge=0,
        le=0.05,
        description="G of eq. 23: relative lateral change of fundamental-mode frequency at 200 s",
    )
    q: float = Field(
        default=0.3,
        ge=0,
        le=0.5,
        description="G_Q of eq. 27: relative lateral change of fundamental-mode Q at 200 s",
    )
    mean_frequency: float = Field(
        default=0.002,
        ge=0,
        le=0.05,
        description="Relative error of fundamental-mode frequency at 200 s that all paths share",
    )
    gain: float = Field(default=0.2, ge=0, lt=1, description="Largest relative error of a gain")
    overtone_q: float = Field(
        default=0.3, ge=0, lt=1, description="Share by which the overtones' Q is too high"
    )
    depth_km: float = Field(default=10.0, ge=0, description="Error of the centroid depth (km)")
    position_km: float = Field(
        default=30.0, ge=0, le=300, description="Error of the centroid's position (km)"
    )


class TensorSettings(Settings):
    """Moment-tensor spectra and their bias (Okal & Geller 1979)."""

    components: tuple[Component, ...] = Field(
        default=("Z", "R", "T"), min_length=1, description="Components to invert"
    )
    min_frequency: float = Field(default=0.001, ge=5e-4, description="Foot of the first band (Hz)")
    max_frequency: float = Field(
        default=0.010, le=0.016, description="No band reaches above this frequency (Hz)"
    )
    band_width: float = Field(default=0.001, ge=2e-4, description="Width of each band (Hz)")
    static_max_frequency: float = Field(
        default=0.006,
        gt=0,
        description="Bands centred below this give the zero-frequency tensor (Hz)",
    )
    hours: float = Field(default=6.0, ge=1, description="Longest record, from the origin time (h)")
    min_stations: int = Field(default=4, ge=3, description="Fewest stations that give a result")
    max_misfit: float = Field(
        default=0.7,
        gt=0,
        description="Largest residual power of a channel, over its record's or its synthetic's",
    )
    model_error: ModelErrorSettings = Field(
        default=ModelErrorSettings(), description="Sizes of the errors in the bias experiments"
    )
    limit_model_error: bool = Field(
        default=True,
        description="Shrink each model error until it misfits no more than the records do",
    )
    confidence: float = Field(
        default=0.95, gt=0.5, lt=1, description="Level of the test of no isotropic moment"
    )
    resolution: float = Field(
        default=0.1,
        gt=0,
        description="An element is unconstrained if its error exceeds this share of the moment",
    )

    slow_duration: float = Field(
        default=300.0,
        ge=150,
        le=600,
        description="Length of the slow isotropic part that is tested for, a sin² pulse (s)",
    )
    slow_onsets: tuple[Annotated[float, Field(ge=-600, lt=0)], ...] = Field(
        default=(-300.0, -245.0, -190.0, -135.0, -80.0),
        min_length=1,
        description="Times after the origin at which that part is tried to start (s)",
    )

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        top = min(self.max_frequency - self.band_width / 2, self.static_max_frequency)
        if self.min_frequency + 1.499 * self.band_width > top:
            raise ValueError("two bands must fit below max_frequency and static_max_frequency")
        if len(set(self.components)) < len(self.components):
            raise ValueError("a component is listed twice")
        return self


class ExperimentSettings(Settings):
    """The synthetic experiments of Okal & Geller (1979). The defaults are Colombia 1970."""

    depth_km: float = Field(default=651.0, ge=5, le=800, description="Depth of the source (km)")
    strike: float = Field(default=0.0, description="Strike of the fault (degree)")
    dip: float = Field(default=58.0, ge=0, le=90, description="Dip of the fault (degree)")
    rake: float = Field(default=-99.0, description="Rake of the slip (degree)")
    moment: float = Field(default=1e20, gt=0, description="Scalar moment (N m)")
    stations: int = Field(default=10, ge=5, le=360, description="Stations on the ring")
    distance: float = Field(default=60.0, gt=0, lt=180, description="Radius of the ring (degree)")
    components: tuple[Literal["Z", "T"], ...] = Field(
        default=("Z", "T"),
        min_length=1,
        description="Components on the ring: vertical, and transverse if listed",
    )
    hours: float = Field(default=48.0, ge=2, le=200, description="Length of the ring's records (h)")
    model_error: ModelErrorSettings = Field(
        default=ModelErrorSettings(), description="Sizes of the errors in the bias experiments"
    )
    record_distance: float = Field(
        default=55.1, gt=0, lt=180, description="Distance of the single record, Pasadena's (degree)"
    )
    record_azimuth: float = Field(
        default=166.1, description="Azimuth of the single record, from the strike (degree)"
    )
    visible_change: float = Field(
        default=0.2,
        gt=0,
        lt=1,
        description="Rms change of a single record's shape that would be noticed",
    )

    @model_validator(mode="after")
    def _check_components(self) -> Self:
        if sorted(self.components) not in (["Z"], ["T", "Z"]):
            raise ValueError("components must be [Z] or [Z, T]")
        return self


class DeepScenario(Settings):
    """Simulated records of a deep earthquake, for the radial and tensor analyses."""

    kind: Literal["deep"] = Field(default="deep", description="The kind of scenario")
    isotropic_fraction: float = Field(
        default=0.0,
        ge=-1,
        le=1,
        description="Isotropic moment added to the event's tensor, over its scalar moment",
    )
    slow_fraction: float = Field(
        default=0.0,
        ge=-1,
        le=1,
        description="Likewise, a slow isotropic part; negative for a compression",
    )
    slow_start: float = Field(
        default=-150.0, ge=-600, le=0, description="Its start, after the origin time (s)"
    )
    slow_duration: float = Field(default=300.0, ge=20, le=600, description="Its length (s)")
    stations: int = Field(default=10, ge=1, le=999, description="Number of stations")
    days: float = Field(
        default=117.0, ge=0, le=400, description="Length of the VHZ records; 0 for none (days)"
    )
    noise_db: float = Field(
        default=0.0, description="Noise of the VHZ records, over that of permanent stations (dB)"
    )
    gaps_per_day: float = Field(default=0.2, ge=0, description="Gaps in a VHZ record (per day)")
    glitches_per_day: float = Field(
        default=0.5, ge=0, description="Spikes and steps in a VHZ record (per day)"
    )
    path_error: float = Field(
        default=1.0, ge=0, le=5, description="Errors of paths and gains; 1 is as on real records"
    )
    seed: int = Field(default=0, ge=0, description="Seed of the random numbers")
