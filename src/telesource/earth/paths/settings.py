"""Settings of the path corrections."""

from pydantic import Field

from telesource.settings import Settings


class CorrectionSettings(Settings):
    """The `corrections` section of a study."""

    enabled: bool = Field(
        default=True,
        description="Correct the modes for the structure along each path. "
        "Without this, centroid times can be wrong by 7 s or more.",
    )
    ellipticity: bool = Field(
        default=True, description="Correct all modes for the Earth's ellipticity."
    )
    rotation: bool = Field(
        default=True, description="Split and couple the modes below 4.5 mHz by the Coriolis force."
    )
    tomography: bool = Field(
        default=True,
        description="Correct all modes for the mantle of S40RTS and the crust of CRUST1.0.",
    )
    phase_maps: bool = Field(
        default=True,
        description="Use measured phase-velocity maps for fundamental Rayleigh waves above 5 mHz "
        "and fundamental Love waves above 6.7 mHz.",
    )
