"""What users can change about preparing records."""

from typing import Any, Literal

from pydantic import Field

from telesource.settings import Settings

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
    interference: float = Field(
        default=0.1,
        gt=0,
        description="Size, relative to the event, from which another earthquake spoils a record",
    )
    site_radius: float = Field(
        default=2.0, ge=0, description="Sensors within this distance count as one station (km)"
    )

    def window(self, band: str) -> dict[str, float]:
        """A band's start and end in s after the origin; empty if its analysis chooses them."""
        limits = getattr(self, band, None)
        return {"start": -limits.before, "end": limits.after} if limits else {}

    def for_band(self, band: str) -> dict[str, Any]:
        """The settings that one band depends on, so that changing another's recomputes nothing."""
        return self.model_dump(mode="json", exclude={"long", "body"} - {band})


class ExampleScenario(Settings):
    """The real record of the 1994 Bolivia earthquake at Alert that ships with ObsPy."""

    kind: Literal["obspy_example"] = Field(
        default="obspy_example", description="The kind of scenario"
    )
