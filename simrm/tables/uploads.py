"""Files that came over the network. They stand in for paths, and never touch a disk."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePath, PureWindowsPath

from simrm.errors import InputError, printable, quote


@dataclass(frozen=True, eq=False)
class Upload:
    """One uploaded file, with the methods of a path. `data` is None if it was never sent."""

    name: str
    data: bytes | None
    parent: "Uploads"

    def __str__(self) -> str:
        return self.name

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix

    def is_file(self) -> bool:
        return self.data is not None

    def resolve(self) -> "Upload":
        return self


class Uploads:
    """The files of one upload, as a folder. A path finds its file by its last part alone."""

    def __init__(self, files: Iterable[tuple[str, bytes]] = ()) -> None:
        self._files: dict[str, Upload] = {}
        for path, data in files:
            name = file_name(path)
            if name.casefold() in self._files:
                raise InputError(f"two files are named {quote(name)}; rename one")
            self._files[name.casefold()] = Upload(name, data, self)

    def __truediv__(self, path: str) -> Upload:
        name = file_name(path)
        return self._files.get(name.casefold()) or Upload(name, None, self)

    def __iter__(self) -> Iterator[Upload]:
        return iter(self._files.values())


def file_name(path: str) -> str:
    """The last part of a path from any system, made safe to print."""
    name = unicodedata.normalize("NFC", PureWindowsPath(path).name)
    return printable(name).replace("\n", " ") or "file"
