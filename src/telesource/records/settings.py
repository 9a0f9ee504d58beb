"""What users can change about preparing records."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from telesource.settings import OneOrMore, Settings

_BEFORE = "Record kept before the origin, for the noise (s)"
_AFTER = "Record kept after the origin (s)"
_HIGHPASS = "Corner of the causal four-pole high-pass (Hz)"
_LOWPASS = "Corner of the causal eight-pole low-pass (Hz)"
_MAX_GAP = "Longest gap that is filled by interpolation; a longer one ends the record (s)"
_MIN_SNR = "Smallest ratio of signal to the noise before the first arrival"
_MAX_AMPLITUDE = "Largest factor by which a channel may exceed the network's median amplitude"


class BandSettings(Settings):
    """Window, filter and screening of one band. The defaults are the long-period band's."""

    before: float = Field(default=21600.0, ge=0, le=172800, description=_BEFORE)
    after: float = Field(default=21600.0, ge=1800, le=432000, description=_AFTER)
    highpass: float = Field(default=0.0005, ge=0.0001, le=0.003, description=_HIGHPASS)
    lowpass: float = Field(default=0.02, ge=0.01, le=0.025, description=_LOWPASS)
    max_gap: float = Field(default=3.0, ge=0, le=60, description=_MAX_GAP)
    min_snr: float = Field(default=3.0, ge=0, description=_MIN_SNR)
    max_amplitude_ratio: float = Field(default=6.0, gt=1, description=_MAX_AMPLITUDE)


class BodyBandSettings(BandSettings):
    """Window, filter and screening of body-wave records."""

    before: float = Field(default=300.0, ge=0, le=3600, description=_BEFORE)
    after: float = Field(default=2400.0, ge=600, le=7200, description=_AFTER)
    highpass: float = Field(default=0.002, ge=0.001, le=0.05, description=_HIGHPASS)
    lowpass: float = Field(default=0.4, ge=0.1, le=0.5, description=_LOWPASS)
    max_gap: float = Field(default=0.25, ge=0, le=10, description=_MAX_GAP)
    min_snr: float = Field(default=1.5, ge=0, description=_MIN_SNR)
    max_amplitude_ratio: float = Field(default=15.0, gt=1, description=_MAX_AMPLITUDE)


class LeftInFilter(Settings):
    """A filter that the records went through and that no response describes."""

    highpass: float | None = Field(
        default=None, gt=0, lt=1, description="Low corner of a Butterworth filter (Hz)"
    )
    lowpass: float | None = Field(
        default=None, gt=0, le=50, description="Its high corner (Hz); with both, it is a band-pass"
    )
    poles: int = Field(
        default=4, ge=1, le=12, description="Its order: SAC's `npoles`, ObsPy's `corners`"
    )
    passes: Literal[1, 2] = Field(
        default=1, description="1 if it is causal; 2 if it was run both ways, for zero phase"
    )
    taper: tuple[float, float, float, float] | None = Field(
        default=None,
        description="Instead, the corners of a cosine taper of the spectrum, as in SAC's "
        "`freqlimits` and ObsPy's `pre_filt` (Hz)",
    )

    @model_validator(mode="after")
    def _is_one_filter(self) -> Self:
        corners = [corner for corner in (self.highpass, self.lowpass) if corner]
        if bool(corners) == bool(self.taper):
            raise ValueError("give either `taper`, or `highpass`, `lowpass` or both")
        rising = list(self.taper or corners)
        if rising != sorted(set(rising)) or rising[0] < 0:
            raise ValueError("the corners must rise; they are frequencies in Hz, not periods")
        return self

    @property
    def causal(self) -> bool:
        """Whether the filter moves nothing to earlier times."""
        return self.taper is None and self.passes == 1


class PrepareSettings(Settings):
    """How records become ground motion, and which are set aside."""

    long: BandSettings = Field(
        default=BandSettings(), description="Acceleration sampled every 10 s"
    )
    body: BodyBandSettings = Field(
        default=BodyBandSettings(), description="Displacement sampled every 0.5 s"
    )
    exclude: tuple[str, ...] = Field(
        default=(),
        description="Recorded channels to reject, as NET.STA.LOC.CHA with ? and * wildcards",
    )
    reverse: tuple[str, ...] = Field(
        default=(),
        description="Recorded channels whose polarity is opposite to their metadata, likewise",
    )
    filters: dict[str, Annotated[tuple[LeftInFilter, ...], OneOrMore]] = Field(
        default={},
        description="Filters left in the records, by event id, or `*` for every other event. "
        "An empty list says that there is none, whatever the records look like",
    )
    interference: float = Field(
        default=0.1,
        gt=0,
        description="Amplitude, relative to the event's, from which another earthquake's waves end "
        "a record; at long periods, what is left of them after subtraction",
    )
    site_radius: float = Field(
        default=2.0, ge=0, description="Sensors within this distance count as one station (km)"
    )

    def window(self, band: str) -> dict[str, float]:
        """A band's start and end in s after the origin; empty if its analysis chooses them."""
        limits = getattr(self, band, None)
        return {"start": -limits.before, "end": limits.after} if limits else {}

    def filters_of(self, event_id: str) -> tuple[LeftInFilter, ...] | None:
        """The filters stated for an event; None if nothing is stated."""
        return self.filters.get(event_id, self.filters.get("*"))

    def for_band(self, band: str, event_id: str | None = None) -> dict[str, Any]:
        """What one band of one event depends on, so that changing another's recomputes nothing."""
        own = self
        if event_id is not None:
            stated = self.filters_of(event_id)
            own = self.model_copy(update={"filters": {} if stated is None else {event_id: stated}})
        return own.model_dump(mode="json", exclude={"long", "body"} - {band})


class ExampleScenario(Settings):
    """The real record of the 1994 Bolivia earthquake at Alert that ships with ObsPy."""

    kind: Literal["obspy_example"] = Field(
        default="obspy_example", description="The kind of scenario"
    )
