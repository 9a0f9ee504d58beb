"""What users can change about fetching records."""

from typing import Self

from pydantic import Field, model_validator

from telesource.settings import Settings

_NETWORKS = "Network codes to ask for; ? and * are wildcards"
_CHANNELS = "Channel codes in order of preference; each station gives the first that has data"
_MAX_STATIONS = "Most stations to download; beyond it, the most evenly spread are kept"
_MIN_DISTANCE = "Smallest epicentral distance (degree)"
_MAX_DISTANCE = "Largest epicentral distance (degree)"


class Selection(Settings):
    """Which channels to download. The defaults are those of the long-period band."""

    networks: tuple[str, ...] = Field(
        default=("II", "IU", "IC", "G", "GE", "MN", "CU", "GT", "ID", "SR", "AS", "DW", "CD"),
        min_length=1,
        description=_NETWORKS,
    )
    stations: tuple[str, ...] = Field(
        default=(), description="Only these stations, as STA or NET.STA; empty for all"
    )
    channels: tuple[str, ...] = Field(
        default=("LH?", "VH?", "VGZ", "LGZ"), min_length=1, description=_CHANNELS
    )
    locations: tuple[str, ...] = Field(
        default=("00", "--", "10", "*"),
        min_length=1,
        description="Location codes in order of preference, with -- for the blank one",
    )
    max_stations: int = Field(default=100, ge=1, description=_MAX_STATIONS)
    min_distance: float = Field(default=10.0, ge=0, le=180, description=_MIN_DISTANCE)
    max_distance: float = Field(default=170.0, ge=0, le=180, description=_MAX_DISTANCE)

    @model_validator(mode="after")
    def _check_distances(self) -> Self:
        if self.min_distance >= self.max_distance:
            raise ValueError("min_distance must be below max_distance")
        return self


class BodySelection(Selection):
    """Broadband channels at teleseismic distances."""

    channels: tuple[str, ...] = Field(
        default=("BH?", "HH?", "LH?"), min_length=1, description=_CHANNELS
    )
    max_stations: int = Field(default=60, ge=1, description=_MAX_STATIONS)
    min_distance: float = Field(default=30.0, ge=0, le=180, description=_MIN_DISTANCE)
    max_distance: float = Field(default=90.0, ge=0, le=180, description=_MAX_DISTANCE)


class RadialSelection(Selection):
    """Very-long-period verticals, at any distance."""

    networks: tuple[str, ...] = Field(
        default=("II", "IU", "G", "ID", "IC"), min_length=1, description=_NETWORKS
    )
    channels: tuple[str, ...] = Field(
        default=("VHZ", "VGZ", "LHZ"), min_length=1, description=_CHANNELS
    )
    max_stations: int = Field(default=40, ge=1, description=_MAX_STATIONS)
    min_distance: float = Field(default=0.0, ge=0, le=180, description=_MIN_DISTANCE)
    max_distance: float = Field(default=180.0, ge=0, le=180, description=_MAX_DISTANCE)


class FetchSettings(Settings):
    """What to download for each band. An archive is used whole, whatever is set here."""

    long: Selection = Field(
        default=Selection(), description="For source spectra and moment tensors"
    )
    body: BodySelection = Field(default=BodySelection(), description="For P and SH waves")
    radial: RadialSelection = Field(default=RadialSelection(), description="For radial modes")
