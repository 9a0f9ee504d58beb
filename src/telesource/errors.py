"""The ways in which work can end without a result."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

NOT_DOWNLOADED = "not downloaded"
"""Starts the reason for a station that a data centre would not serve."""


class TelesourceError(Exception):
    """An error whose message is meant for the user."""


class InputError(TelesourceError, ValueError):
    """A file or setting that the user must mend. `row` is the line in the file, from 1."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, row: int | None = None
    ) -> None:
        self.cause, self.file, self.row = cause, file, row
        place = [str(file)] if file is not None else []
        place += [f"row {row}"] if row is not None else []
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)


class ServiceError(TelesourceError):
    """A server is out of order or refuses us. Never to be taken for "no data".

    `cause` is the fault alone, without the address or the advice.
    """

    def __init__(self, message: str, cause: str = "") -> None:
        self.cause = cause or message
        super().__init__(message)


class NotAdmitted(ServiceError):
    """No request to this server will do: the login is refused (HTTP 401), or the quota is spent."""


class Forbidden(ServiceError):
    """The server will not give us what this request asks for (HTTP 403)."""


class RequestTooLarge(ServiceError):
    """The server wants the request split (HTTP 413)."""


class NotFound(ServiceError):
    """The server has nothing at this address (HTTP 404)."""


class NoResult(TelesourceError):
    """The data cannot answer the question. The workflow stores this as a file's `status`.

    `partial` holds what is known all the same, such as why each channel was rejected.
    """

    def __init__(self, status: str, partial: xr.Dataset | None = None) -> None:
        self.status, self.partial = status, partial
        super().__init__(status)

    def as_dataset(self) -> xr.Dataset:
        """What is known, with the status."""
        from xarray import Dataset  # light jobs do without it

        return (Dataset() if self.partial is None else self.partial).assign_attrs(
            status=self.status
        )
