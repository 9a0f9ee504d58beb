"""The files that hold an event's records, in a user's archive or among the downloads."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from telesource.errors import InputError
from telesource.files import PathLike, sha256, write_text

FOLDERS = ("waveforms", "stations")


@dataclass(frozen=True)
class Holdings:
    """Files by their names relative to the event's folder.

    `skipped` gives the reason for each file, or each stream of a download, that is left out.
    """

    folder: Path
    names: tuple[str, ...]
    skipped: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_files(cls, folder: PathLike, paths: Iterable[Path]) -> Self:
        """Some files of a folder, in a fixed order."""
        return cls(Path(folder), tuple(sorted({p.relative_to(folder).as_posix() for p in paths})))

    @classmethod
    def of_folder(cls, folder: PathLike, parts: Sequence[str] = FOLDERS) -> Self:
        """Everything under the subfolders `parts`, but for hidden and unfinished files."""
        return cls.of_files(folder, map(Path, _walk(folder, parts)))

    @classmethod
    def read(cls, path: PathLike) -> Self:
        """Load a list that `write` stored. A file that has gone is an error, not "no data"."""
        stored = json.loads(Path(path).read_bytes())
        folder = Path(stored["folder"])
        for name, checksum in stored["files"].items():
            if checksum and not (folder / name).exists():
                raise InputError(f"{folder / name} has gone; delete this list and run again", path)
        return cls(folder, tuple(stored["files"]), stored.get("skipped", {}))

    def write(self, path: PathLike) -> None:
        """Store the list with checksums, which makes it stand for the files in provenance."""
        files = {name: _checksum(self.folder / name) for name in self.names}
        stored = {"folder": str(self.folder), "files": files}
        stored |= {"skipped": dict(self.skipped)} if self.skipped else {}
        write_text(path, json.dumps(stored, indent=1) + "\n")


def fingerprint(folder: PathLike, parts: Sequence[str] = FOLDERS) -> str:
    """A hash of the names, sizes and times of a folder's files, quick enough for planning."""
    facts = []
    for path in sorted(_walk(folder, parts)):
        with suppress(OSError):
            status = os.stat(path)
            facts.append((path, status.st_size, status.st_mtime_ns))
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _walk(folder: PathLike, parts: Sequence[str]) -> Iterator[str]:
    for part in parts:
        for parent, folders, names in os.walk(Path(folder, part), followlinks=True):
            folders[:] = [name for name in folders if not name.startswith(".")]
            yield from (os.path.join(parent, name) for name in names if not name.startswith("."))


def _checksum(path: Path) -> str:
    """An unreadable file stays on the list, so that preparation reports it."""
    try:
        return sha256(path)
    except OSError:
        return ""
