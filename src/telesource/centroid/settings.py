"""Settings of the centroid inversion."""

from typing import Literal, Self

from pydantic import Field, model_validator

from telesource.settings import Settings


class CentroidSettings(Settings):
    """The centroid inversion, and its use by the precursor and tensor analyses."""

    use: Literal["unmatched", "always", "never"] = Field(
        default="unmatched",
        description="When precursor and tensor rest on it: for events with no CMT solution, "
        "always, or never",
    )
    components: tuple[Literal["Z", "R", "T"], ...] = Field(
        default=("Z", "R", "T"), min_length=1, description="Components to invert"
    )
    min_frequency: float = Field(
        default=0.001, ge=5e-4, description="No band reaches below this frequency (Hz)"
    )
    max_frequency: float = Field(
        default=0.02, le=0.02, description="No band reaches above this frequency (Hz)"
    )
    hours: float = Field(
        default=3.0, ge=0.5, le=12, description="Longest record, from the origin time (h)"
    )
    min_stations: int = Field(default=4, ge=4, description="Fewest stations that give a result")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.max_frequency < 2 * self.min_frequency:
            raise ValueError("max_frequency must be at least twice min_frequency")
        return self
