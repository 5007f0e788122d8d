"""A campaign folder keeps a run's inputs and results, so that it can be read or resumed.

    campaign.json    the format, the seed, the resolved inputs, its methods and package versions
    cells/N.json     a cell's names, assumptions, bound, notes, profile and opening controls
    replications/    a Parquet file a block; its counts ride in the file's metadata
    summary.csv      a row for each cell and policy

Every file appears whole or not at all, so a run may be killed at any moment.
"""

import contextlib
import hashlib
import importlib.metadata
import json
import os
import platform
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

from simrm.campaign.block_files import DamagedBlockError, read_block, write_block
from simrm.campaign.cells import Cell, methods_digest
from simrm.campaign.jobs import Job
from simrm.campaign.store import BlockStore
from simrm.errors import InputError, quote
from simrm.results.block import Block
from simrm.results.records.cell import CellRecord
from simrm.results.records.stored import document_of, record_from
from simrm.results.sweep import Sweep
from simrm.support.files import DRAFT_SUFFIX, replacing

FORMAT = 1
MANIFEST = "campaign.json"

_LOCK = ".lock"
_BLOCK_NAME = re.compile(r"cell-(\d+)-(\d+)-(\d+)\.parquet")
_PACKAGES = ("simrm", "numpy", "scipy", "numba", "simpy", "highspy", "pyarrow")


class FolderStore(BlockStore):
    """This store keeps one cell's record and blocks as files in a campaign folder."""

    def __init__(
        self, folder: Path, cell: int, inputs: dict[str, Any], ranges: list[range]
    ) -> None:
        self._folder = folder
        self._cell = cell
        self._inputs = inputs
        self._ranges = ranges
        self._record_file = folder / "cells" / f"{cell}.json"
        # A record that is missing or damaged is left out, and a run will write it again.
        with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            self.record = record_from(_checked(self._record_file.read_bytes()), inputs)

    def ranges(self) -> list[range]:
        return sorted(self._ranges, key=lambda numbers: numbers.start)

    def describe(self, record: CellRecord) -> None:
        super().describe(record)
        document = document_of(record)
        write_json(self._record_file, document | {"checksum": _checksum(document)})

    def put(self, block: Block) -> None:
        labels = [policy["label"] for policy in self._inputs["policies"]]
        same = {"cell": self._cell, "scenario": self._inputs["scenario"].get("name", "scenario")}
        write_block(self._file(block.replications), block, labels, same | self._inputs["point"])
        self._ranges.append(block.replications)

    def get(self, replications: range) -> Block:
        policies = len(self._inputs["policies"])
        return read_block(self._file(replications), self._cell, replications, policies)

    def set_aside_damage(self, tell: Callable[[str], None]) -> None:
        for numbers in self.ranges():
            try:
                self.get(numbers)
            except DamagedBlockError:
                path = self._file(numbers)
                path.replace(kept := path.with_name(f".{path.name}.damaged"))
                self._ranges.remove(numbers)
                tell(f"{path} was cut off or damaged. It is kept as {kept.name}, and recomputed.")

    def _file(self, numbers: range) -> Path:
        name = f"cell-{self._cell:05d}-{numbers.start:09d}-{numbers.stop:09d}.parquet"
        return self._folder / "replications" / name


def _checksum(document: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(document).encode()).hexdigest()


def _inputs_of(manifest: dict[str, Any]) -> dict[str, Any]:
    return {key: manifest[key] for key in ("name", "seed", "cells")}


def _checked(data: bytes) -> dict[str, Any]:
    document = json.loads(data)
    if not isinstance(document, dict):
        raise ValueError("not a map")
    checksum = document.pop("checksum", None)  # 0.1.0 wrote none
    if checksum not in (None, _checksum(document)):
        raise ValueError("the checksum differs")
    return document


def write_json(path: Path, document: Any) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(document) + "\n", encoding="utf-8")


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except OSError:
        raise InputError(
            f"{folder} is not a campaign folder: it holds no saved results. To save some, "
            "give --out to simrm run, learn, backtest or campaign"
        ) from None
    except ValueError:
        manifest = None
    if isinstance(manifest, dict) and manifest.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{folder} has format {quote(manifest['format'])}; upgrade simrm to read it"
        )
    if (
        not isinstance(manifest, dict)
        or not {"format", "name", "seed", "cells", "versions"} <= manifest.keys()
        or manifest.get("checksum") not in (None, _checksum(_inputs_of(manifest)))
    ):
        raise InputError(f"{folder / MANIFEST} is damaged, or is not simrm's")
    return manifest


def stores_of(folder: Path, manifest: dict[str, Any]) -> list[FolderStore]:
    ranges: dict[int, list[range]] = {}
    for file in (folder / "replications").glob("*.parquet"):
        if name := _BLOCK_NAME.fullmatch(file.name):
            ranges.setdefault(int(name[1]), []).append(range(int(name[2]), int(name[3])))
    cells = enumerate(manifest["cells"])
    return [FolderStore(folder, number, inputs, ranges.get(number, [])) for number, inputs in cells]


@dataclass
class OpenFolder:
    """An open folder is one that this process alone may write to. `tell` warns the user."""

    path: Path
    manifest: dict[str, Any]
    stores: list[FolderStore]
    tell: Callable[[str], None]

    def make_current(self, job_of: Callable[[int], Job]) -> None:
        """Prepare to add results. Those of other code may stay only if this code repeats them."""
        manifest = dict(self.manifest)
        if manifest.get("methods") != methods_digest():
            self._repeat(job_of)
            manifest["methods"] = methods_digest()
        if _versions() not in manifest["versions"]:
            self.tell(f"{self.path} was begun with other package versions; {MANIFEST} lists both.")
            manifest["versions"] = [*manifest["versions"], _versions()]
        if manifest != self.manifest:
            write_json(self.path / MANIFEST, manifest)
            self.manifest = manifest

    def _repeat(self, job_of: Callable[[int], Job]) -> None:
        self.tell(f"{self.path} is from another simrm. Checking that this one gives its results.")
        for number, store in enumerate(self.stores):
            if not store.ranges():
                continue
            job = job_of(number)
            for replications in store.ranges():
                differs = store.get(replications).differs_from(job.run(replications))
                if differs is not None:
                    label = self.manifest["cells"][number]["policies"][differs]["label"]
                    raise InputError(
                        f"{self.path} was run with other methods: {quote(label)} now gives other "
                        "results. The folder still opens, but cannot be extended; choose another"
                    )


@contextlib.contextmanager
def writing(
    folder: Path, name: str, cells: Sequence[Cell], seed: int, tell: Callable[[str], None]
) -> Iterator["OpenFolder"]:
    """Become the only writer of a folder that is new, or that holds these very inputs."""
    ours: dict[str, Any] = {
        "format": FORMAT,
        "name": name,
        "seed": seed,
        "cells": [cell.inputs for cell in cells],
    }
    _existing(folder, ours)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{folder} is being written by another run; wait for it, or stop it"
        ) from None
    with lock:
        manifest = _existing(folder, ours)
        if manifest is None:
            manifest = ours | {"methods": methods_digest(), "versions": [_versions()]}
            manifest["checksum"] = _checksum(_inputs_of(manifest))
            write_json(folder / MANIFEST, manifest)
        for part in "cells", "replications":
            (folder / part).mkdir(exist_ok=True)
        for draft in folder.rglob(f".*{DRAFT_SUFFIX}"):
            draft.unlink()
        stores = stores_of(folder, manifest)
        for store in stores:
            store.set_aside_damage(tell)
        yield OpenFolder(folder, manifest, stores, tell)


def _versions() -> dict[str, str]:
    packages = {package: importlib.metadata.version(package) for package in _PACKAGES}
    return {"python": platform.python_version()} | packages


def _existing(folder: Path, ours: dict[str, Any]) -> dict[str, Any] | None:
    """Return the folder's manifest, if it has one. Refuse a folder that holds anything else."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out needs a folder")
    if not (folder / MANIFEST).exists():
        if any(not file.name.startswith(".") for file in folder.glob("*")):
            raise InputError(f"{folder} holds other files; choose a new or empty folder")
        return None
    theirs = read_manifest(folder)
    for cell in theirs["cells"]:
        cell.pop("methods", None)  # where an earlier form of the digest stood
    for key in "seed", "cells":
        if difference := _difference(theirs[key], ours[key], key):
            raise InputError(
                f"{folder} holds results for other inputs ({difference}); choose another folder"
            )
    return theirs


def _difference(theirs: Any, ours: Any, place: str) -> str | None:
    """Say where two documents first differ, if they do."""
    if theirs == ours:
        return None
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            if difference := _difference(theirs.get(key), ours.get(key), f"{place}.{key}"):
                return difference
    if isinstance(theirs, list) and isinstance(ours, list):
        if len(theirs) != len(ours):
            return f"{place}: {len(theirs)} there, {len(ours)} now"
        for number, (their_item, our_item) in enumerate(zip(theirs, ours, strict=True), 1):
            if difference := _difference(their_item, our_item, f"{place}[#{number}]"):
                return difference
    if _rounded(theirs) != _rounded(ours):  # else only the last digits show the difference
        theirs, ours = _rounded(theirs), _rounded(ours)
    return f"{place}: {quote(theirs, 30)} there, {quote(ours, 30)} now"


def _rounded(value: object) -> object:
    return float(f"{value:.12g}") if isinstance(value, float) else value


def load_results(folder: str | os.PathLike[str]) -> Sweep:
    """Open a folder that a run or campaign wrote.

    Args:
        folder: The one that was given as `out`.

    Returns:
        A `Sweep`. Of an unfinished campaign, it has each cell up to its first gap.

    >>> import simrm
    >>> _ = simrm.compare("two-leg", ["dlp"], replications=50, out="kept")
    >>> simrm.load_results("kept")[0].replications
    50
    """
    manifest = read_manifest(Path(folder))
    stores = stores_of(Path(folder), manifest)
    for number, store in enumerate(stores):
        if store.ranges() and not store.record:
            raise InputError(
                f"{Path(folder, 'cells', f'{number}.json')} is missing or damaged; "
                "run the same command again to write it"
            )
    begun = [store for store in stores if store.ranges() and store.ranges()[0].start == 0]
    if not begun:
        raise InputError(f"{folder} holds no results yet; run the same command again to resume")
    unfinished = f" ({len(begun)} of {len(stores)} cells)" if len(begun) < len(stores) else ""
    return Sweep(manifest["name"] + unfinished, tuple(store.results() for store in begun))
