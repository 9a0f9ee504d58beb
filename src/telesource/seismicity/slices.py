"""Which of a study's settings and files each of its stages depends on."""

from typing import Any

from telesource.catalog.earthquakes.settings import CatalogSelection, CatalogSource
from telesource.seismicity.settings import CatalogStudy

_REQUEST = {"files", "service", "cmt"}
_MAINSHOCKS = {"mainshock_magnitude", "decluster"}
_SIMULATED = _MAINSHOCKS | {"min_separation", "twin_distance"}
_STAGES: dict[str, dict[str, Any]] = {
    "fetch": dict.fromkeys(_REQUEST | {"start", "end", "region", "twin_distance"}, True)
    | {"mainshock_catalog": _REQUEST},
    "read": dict.fromkeys(CatalogSelection.model_fields, True),
    "simulate": dict.fromkeys([*CatalogSelection.model_fields, "simulated"], True),
    "count": dict.fromkeys(_MAINSHOCKS | {"magnitudes", "counts", "stacks", "productivity"}, True),
    "fit": dict.fromkeys(_SIMULATED | {"magnitudes", "etas"}, True)
    | {"counts": {"hours_after", "magnitude_range", "test_radius"}},
    "test": dict.fromkeys(_SIMULATED | {"magnitudes", "etas", "counts", "simulations"}, True),
    "alarms": dict.fromkeys(_SIMULATED | {"magnitudes", "alarms"}, True)
    | {"simulations": {"seed"}},
}


def stage_settings(study: CatalogStudy, stage: str) -> dict[str, Any]:
    """The settings of one stage as plain data, so that changing others does not rerun it."""
    return study.model_dump(mode="json", include=_STAGES[stage])


def local_files(study: CatalogStudy) -> list[str]:
    """The user's files."""
    return [path for source in _sources(study) for path in source.local_files()]


def needs_download(study: CatalogStudy) -> bool:
    """Whether the study names a URL or a service."""
    return any(source.is_remote for source in _sources(study))


def needs_cmt(study: CatalogStudy) -> bool:
    """Whether the study uses the table of CMT solutions."""
    return any(source.cmt for source in _sources(study))


def _sources(study: CatalogStudy) -> list[CatalogSource]:
    return list(study.sources().values())
