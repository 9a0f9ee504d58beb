"""ObsPy's readers, each by its name.

`obspy.read` is never used on users' files: it takes longer to find a reader than to read, and one
of those that it tries unpickles, which runs whatever code the file holds.
"""

from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoints, distribution
from typing import Any


@cache
def plugin(kind: str, name: str, function: str = "readFormat") -> Callable[..., Any]:
    """A function of the "waveform" or "inventory" format `name`. Raises KeyError if none."""
    return _entry_points().select(group=f"obspy.plugin.{kind}.{name}")[function].load()


@cache
def _entry_points() -> EntryPoints:
    return distribution("obspy").entry_points
