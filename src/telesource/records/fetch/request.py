"""One line of a request to a data centre: a sensor's records or responses in a span of time."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Literal, Self

from telesource.records.epoch import Code

Span = tuple[float, float]
"""Two POSIX times."""
Service = Literal["dataselect", "station"]


@dataclass(frozen=True)
class Request:
    """The channel of `code` may end in ?. `closed` is what the centre's list says of it."""

    service: Service
    code: Code
    span: Span
    rate: float = 0.0
    closed: bool = False

    @property
    def station(self) -> Code:
        """The network and station alone."""
        return self.code._replace(location="", channel="")

    @property
    def samples(self) -> float:
        """How many to expect."""
        components = 3 if self.code.channel.endswith("?") else 1
        return components * self.rate * (self.span[1] - self.span[0])

    @property
    def query(self) -> dict[str, str]:
        """The parameters of a GET, which are also the fields of a line in a POST."""
        codes = self.code._replace(location=self.code.location or "--")._asdict()
        return {**codes, **time_span(*self.span)}

    def covers(self, code: Code) -> bool:
        """Whether this channel is among those asked for."""
        return code[:3] == self.code[:3] and fnmatchcase(code.channel, self.code.channel)

    def during(self, start: float, end: float) -> Self:
        """The same request for another span."""
        return replace(self, span=(start, end))


def time_span(start: float, end: float) -> dict[str, str]:
    """The query parameters for two POSIX times, to the second."""
    first, last = (
        f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}" for time in (start, end)
    )
    return {"starttime": first, "endtime": last}
