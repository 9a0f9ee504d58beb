"""Settings of the `bodywave` analysis and of its scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from telesource.settings import Settings

Strike = Annotated[float, Field(ge=0, le=360)]
Dip = Annotated[float, Field(ge=0, le=90)]
Rake = Annotated[float, Field(ge=-180, le=180)]


class Layer(Settings):
    """A uniform layer."""

    vp: float = Field(ge=1, le=9.5, description="P velocity (km/s)")
    vs: float = Field(ge=0, le=5.5, description="S velocity; 0 for water (km/s)")
    density: float = Field(ge=0.8, le=4, description="Density (g/cm³)")
    thickness: float | None = Field(
        default=None, gt=0, le=200, description="Thickness; none for the last layer (km)"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.vs >= 0.85 * self.vp:
            raise ValueError("vs must be below 0.85 vp")
        return self


def _check_stack(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    if not layers or layers[-1].vs == 0 or layers[-1].thickness is not None:
        raise ValueError("the last layer must be a solid half-space, with no thickness")
    if any(layer.thickness is None for layer in layers[:-1]):
        raise ValueError("every layer but the last needs a thickness")
    if any(layer.vs == 0 for layer in layers[1:]):
        raise ValueError("only the first layer may be water (vs = 0)")
    return layers


Structure = Annotated[tuple[Layer, ...], AfterValidator(_check_stack)]

TABLE_3 = (
    Layer(vp=1.5, vs=0, density=1.03, thickness=3),
    Layer(vp=6.7, vs=3.74, density=2.87, thickness=6),
    Layer(vp=7.2, vs=4.1, density=3.05, thickness=10),
    Layer(vp=8.4, vs=4.4, density=3.3),
)
"""The paper's structure off Central America, with assumed densities."""


class Override(Settings):
    """The user's word on a station or channel."""

    weight: float | None = Field(
        default=None, ge=0, description="Factor on the automatic weight; 0 leaves the record out"
    )
    shift: float | None = Field(
        default=None,
        ge=-30,
        le=30,
        description="Arrival after the ak135 time, in place of automatic alignment (s)",
    )


class EventChoices(Settings):
    """Choices that hold for one event."""

    stations: dict[str, Override] = Field(
        default={},
        description="Weights and shifts by STA, NET.STA or NET.STA.LOC.CHA; the longest name wins",
    )
    structure: Structure | None = Field(
        default=None, description="Layers at this event's source, in place of `structure`"
    )
    fault_strike: Strike | None = Field(
        default=None,
        description="Seek subevents on the nodal plane nearest to this strike, not on the one "
        "that the evidence favours (degree)",
    )


class BodywaveSettings(Settings):
    """Records, structure and search grids. What is left unset follows from the magnitude."""

    min_distance: float = Field(default=30.0, ge=28, description="Nearest station (degree)")
    max_distance: float = Field(default=90.0, le=92, description="Farthest station (degree)")
    min_stations: int = Field(default=5, ge=3, description="Fewest stations that give a result")
    max_records: int = Field(
        default=60, ge=5, description="Most records of P, and of SH; the best spread are kept"
    )
    min_signal_to_noise: float = Field(
        default=2.0,
        ge=0,
        description="Least rms of the direct wave or a depth phase, over that before the arrival",
    )
    sh_weight: float = Field(
        default=0.5, ge=0, description="Weight of an SH record beside a P record; 0 for P alone"
    )
    highpass: float | None = Field(default=None, gt=0, description="Low corner of the band (Hz)")
    lowpass: float | None = Field(
        default=None, gt=0, le=1, description="High corner of the band (Hz)"
    )
    max_shift: float | None = Field(
        default=None,
        ge=0,
        le=20,
        description="Largest automatic shift of a P record; twice this for SH (s)",
    )
    structure: Structure | None = Field(
        default=None,
        description="Layers at the source from sea level down, each {vp, vs, density, thickness}; "
        "by default CRUST1.0 at the epicentre",
    )
    water_range: float = Field(
        default=1.5,
        ge=0,
        le=5,
        description="How far the water depth may be changed if that clearly fits better; "
        "0 holds it (km)",
    )
    crust_thickness: float | None = Field(
        default=None,
        gt=0,
        description="Depth of the Moho below the solid surface; by default that of the first "
        "layer with vp above 7.6 km/s (km)",
    )
    receiver_structure: Structure | None = Field(
        default=None, description="Layers under every station; by default a 33 km crust"
    )
    t_star_p: float = Field(default=1.0, ge=0, le=5, description="t* of P from the surface (s)")
    t_star_s: float = Field(default=4.0, ge=0, le=20, description="t* of S from the surface (s)")
    min_depth: float | None = Field(
        default=None,
        le=740,
        description="Shallowest centroid below sea level; by default 60 km above the hypocentre",
    )
    max_depth: float | None = Field(
        default=None,
        gt=0,
        le=750,
        description="Deepest centroid below sea level; by default 60 km below the hypocentre",
    )
    depth_step: float | None = Field(
        default=None, ge=0.25, description="Step of the search for the centroid depth (km)"
    )
    max_duration: float | None = Field(
        default=None, ge=5, le=300, description="Longest rupture sought (s)"
    )
    late_penalty: float = Field(
        default=1.0,
        ge=0,
        le=5,
        description="Weight against moment that comes after the usual duration for the magnitude, "
        "where reverberations pass for source; 0 for none",
    )
    model: Literal["auto", "point", "line", "subevents"] = Field(
        default="auto",
        description="The source that is reported; auto takes the point source unless subevents "
        "or a line source predict stations left out better",
    )
    max_subevents: int = Field(default=8, ge=1, le=20, description="Most subevents sought")
    mechanisms: Literal["auto", "free", "fixed"] = Field(
        default="auto",
        description="Whether each subevent has its own mechanism or all share one; "
        "auto frees them if the records need a change of mechanism",
    )
    min_gain: float = Field(
        default=0.06,
        ge=0,
        lt=1,
        description="Share of the residual of stations left out that a subevent must remove",
    )
    strike_step: float | None = Field(
        default=None, ge=1, description="Step of the fault grid along strike (km)"
    )
    subevent_depth_step: float | None = Field(
        default=None, ge=0.25, description="Largest step in depth of the fault grid (km)"
    )
    resamples: int = Field(default=200, ge=20, description="Resamplings of the stations")
    events: dict[str, EventChoices] = Field(
        default={}, description="Weights, shifts, structure and fault plane, by event id"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        pairs = [("min_distance", "max_distance"), ("min_depth", "max_depth")]
        for low, high in [*pairs, ("highpass", "lowpass")]:
            values = getattr(self, low), getattr(self, high)
            if None not in values and values[0] >= values[1]:
                raise ValueError(f"{low} must be below {high}")
        if self.receiver_structure and self.receiver_structure[0].vs == 0:
            raise ValueError("receiver_structure must have no water")
        return self

    def choices(self, event_id: str) -> EventChoices:
        """The choices for one event, with the study's structure unless it has its own."""
        own = self.events.get(event_id, EventChoices())
        return own.model_copy(update={"structure": own.structure or self.structure})

    def for_event(self, event_id: str) -> dict[str, Any]:
        """The settings as plain data, without other events' choices: those must cause no rerun."""
        others = self.events.keys() - {event_id}
        return self.model_dump(mode="json", exclude={"events": others})


class SimulatedSubevent(Settings):
    """A double couple on the fault, with a triangle of moment rate."""

    onset: float = Field(default=0.0, ge=0, description="Start after the origin time (s)")
    duration: float = Field(default=5.0, gt=0, description="Length of the triangle (s)")
    share: float = Field(default=1.0, gt=0, description="Moment, relative to the other subevents")
    along_strike: float = Field(default=0.0, description="Distance from the hypocentre (km)")
    deeper: float = Field(default=0.0, description="Depth below the hypocentre, down the dip (km)")
    mechanism: tuple[Strike, Dip, Rake] | None = Field(
        default=None, description="Strike, dip and rake, if not those of the fault (degree)"
    )


class OuterRiseScenario(Settings):
    """A rupture in subevents. The event's row gives its hypocentre, fault and moment."""

    kind: Literal["outer_rise"] = "outer_rise"
    subevents: tuple[SimulatedSubevent, ...] = Field(
        default=(
            SimulatedSubevent(share=0.3),
            SimulatedSubevent(onset=6, duration=6, share=0.35, along_strike=10, deeper=2.5),
            SimulatedSubevent(onset=14, share=0.2, along_strike=30, deeper=5),
            SimulatedSubevent(
                onset=23, share=0.25, along_strike=40, deeper=7.5, mechanism=(136, 80, -170)
            ),
        ),
        min_length=1,
        description="The subevents, on the nodal plane with the smaller dip",
    )
    structure: Structure = Field(default=TABLE_3, description="The true layers at the source")
    stations: int = Field(default=24, ge=1, le=500, description="Stations at 30 to 90 degrees")
    noise: float = Field(default=0.0, description="Noise above that of usual stations (dB)")
    time_error: float = Field(
        default=0.7, ge=0, description="Scatter of P times about ak135; three times this for S (s)"
    )
    gain_error: float = Field(
        default=0.15, ge=0, description="Scatter of the logarithm of station amplitudes"
    )
    seed: int = Field(default=0, ge=0, description="Seed of the stations and the noise")
