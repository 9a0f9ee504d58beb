"""The base of every group of settings, and the types of setting that several share."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Settings(BaseModel):
    """Immutable settings that refuse unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def is_url(source: str) -> bool:
    """Whether `source` is a web address, not a path."""
    return source.lower().startswith(("http://", "https://"))


def _locate(source: str, info: ValidationInfo) -> str:
    """Find a relative path in the working folder, or else beside a config file."""
    if is_url(source):
        if "@" in source.split("/")[2]:
            raise ValueError("an address must not hold a login; logins come from the environment")
        return source
    path = Path(source).expanduser()
    folders = (info.context or {}).get("folders", ())
    candidates = [path, *(Path(folder) / path for folder in folders)]
    return str(next((candidate for candidate in candidates if candidate.exists()), path))


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
OneOrMore = BeforeValidator(_as_list)
"""Marks a list for which a single item may stand."""
Source = Annotated[str, AfterValidator(_locate)]
"""A setting that names a user's file or folder, or a URL."""


class NetworkSettings(Settings):
    """Patience with servers. Changing these recomputes nothing."""

    attempts: int = Field(default=6, ge=1, description="Tries of a request before it fails")
    first_wait: float = Field(
        default=2.0, ge=0, description="Wait after the first failed try; it then doubles (s)"
    )
    timeout: float = Field(
        default=120.0, gt=0, description="Silence from a server that counts as a failed try (s)"
    )
    quota_wait: float = Field(
        default=3700.0, ge=0, description="Longest wait for a spent quota to be renewed (s)"
    )
