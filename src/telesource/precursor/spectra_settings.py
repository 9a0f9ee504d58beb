"""Settings of the per-station source spectra."""

from pydantic import Field

from telesource.settings import Settings


class SpectraSettings(Settings):
    """Per-station source spectra."""

    record_length: float = Field(
        default=21600.0, ge=3600, le=21600, description="Length of record used after the origin (s)"
    )
    min_frequency: float = Field(
        default=0.001, ge=0.0005, le=0.005, description="Lower edge of the first 1 mHz band (Hz)"
    )
    min_signal_to_noise: float = Field(
        default=2.0,
        gt=0,
        description="Least expected ratio of signal power to noise power in a band",
    )
    min_coherence: float = Field(
        default=0.6, gt=0, lt=1, description="Least coherence of record and synthetic in a band"
    )
    max_gain_error: float = Field(
        default=1.6,
        gt=1,
        description="A channel is rejected if its amplitude differs from the network's by more "
        "than this factor, and by much more than the network's scatter",
    )
    max_timing_error: float = Field(
        default=25.0,
        gt=0,
        description="A channel is rejected if its delay differs from the network's by more than "
        "this, and by much more than the network's scatter (s)",
    )
    exclude: tuple[str, ...] = Field(
        default=(),
        description="Channels to leave out, as NET.STA.LOC.CHA with * and ? as wildcards",
    )
