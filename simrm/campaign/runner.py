"""Running cells until each has enough replications."""

import contextlib
import functools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from simrm.bounds.methods import most_paths, needs_hindsight
from simrm.campaign.cells import Cell
from simrm.campaign.executors.executor import Executor
from simrm.campaign.executors.workers import executor_for
from simrm.campaign.jobs import Job, job_for
from simrm.campaign.store import BlockStore, MemoryStore
from simrm.engine.season import Engine
from simrm.errors import InputError, quote, unknown
from simrm.results.bound import Bound
from simrm.results.metadata import cell_metadata
from simrm.results.sweep import Sweep
from simrm.scenario.schema.scenario import Scenario
from simrm.support import size_limits
from simrm.support.arguments import check_run
from simrm.support.files import FileInUseError

Folder = str | os.PathLike[str]
Progress = Callable[[int], None]
_FIRST_CHECK = 200
# The largest control that is kept for a report to offer; cells share it.
_CONTROL_ROWS = 100_000
_FEWEST_CONTROL_ROWS = 500


@dataclass(frozen=True)
class Run:
    """With a `precision`, `replications` is the most that a cell gets."""

    replications: int
    seed: int = 0
    precision: float | None = None
    bound: str = "auto"
    engine: Engine = "block"
    workers: int = 1
    scheduler: str | None = None
    out: Folder | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        check_run(self.replications, self.seed, self.workers)
        if self.engine not in get_args(Engine):
            raise InputError(unknown("engine", self.engine, get_args(Engine)))
        if self.precision is not None and not 0 < self.precision < math.inf:
            raise InputError(f"precision must be an amount above 0, not {quote(self.precision)}")

    def over(self, name: str, cells: Sequence[Cell]) -> Sweep:
        if self.out is None:
            return self._fill(name, cells, [MemoryStore() for _ in cells])
        import structlog

        from simrm.campaign.folder import MANIFEST, writing

        folder = Path(self.out)
        tell = structlog.get_logger("simrm").warning
        # A policy that cannot even open should not leave a folder tied to its inputs.
        first = None if (folder / MANIFEST).exists() else self._prepare(cells[0])
        with writing(folder, name, cells, int(self.seed), tell) as opened:
            stores = opened.stores
            if (reach := max(store.reach for store in stores)) > self.replications:
                raise InputError(
                    f"{folder} already reaches {reach:,} replications; ask for as many or more"
                )
            if not all(map(self._is_complete, stores)):
                opened.make_current(lambda number: self._job(cells[number]))
            sweep = self._fill(name, cells, stores, first)
            try:
                sweep.to_csv(folder / "summary.csv")
            except FileInUseError as error:  # the results themselves are safe
                tell(str(error))
        return sweep

    def _fill(
        self,
        name: str,
        cells: Sequence[Cell],
        stores: Sequence[BlockStore],
        first: "_Prepared | None" = None,
    ) -> Sweep:
        control_rows = max(_CONTROL_ROWS // len(cells), _FEWEST_CONTROL_ROWS)
        with executor_for(self.workers, self.scheduler) as executor:
            for number, (cell, store) in enumerate(zip(cells, stores, strict=True)):
                with _naming(cell):
                    self._fill_cell(
                        cell, store, executor, number * self.replications, first, control_rows
                    )
                first = None
        return Sweep(name, tuple(store.results() for store in stores))

    def _is_complete(self, store: BlockStore) -> bool:
        if store.metadata is None or store.metadata["asked"] != self._asked or not store.reach:
            return False
        if store.missing(store.reach):
            return False
        at_checkpoint = store.reach in self._checkpoints(store.reach)
        return store.reach == self.replications or (at_checkpoint and store.results().is_precise)

    def _job(self, cell: Cell) -> Job:
        return job_for(cell, int(self.seed), self.engine)

    def _prepare(self, cell: Cell) -> "_Prepared":
        job = self._job(cell)
        metadata = (
            cell_metadata(job.model, job.entries(), self._bound(job), int(self.seed)) | job.metadata
        )
        return job, metadata | cell.metadata | {"point": cell.point, "asked": self._asked}

    def _bound(self, job: Job) -> Bound | None:
        """Where only hindsight is valid and it would be loose and slow, it must be asked for."""
        model = job.model
        overbooks = job.overbooks
        if not needs_hindsight(self.bound, model, overbooks):
            return Bound.of(self.bound, model, range(0), int(self.seed), overbooks)
        if model.is_sampled and self.bound.lower() == "auto":
            return None
        first = range(min(next(self._checkpoints(0)), self._most_paths(job.seasons)))
        return Bound.found("hindsight", job.hindsight(first), model, overbooks)

    def _most_paths(self, seasons: int) -> int:
        return max(most_paths(self.bound) // seasons, 2)

    def _details(self, cell: Cell, control_rows: int) -> dict[str, Any]:
        return self._job(cell).details(self.replications, control_rows)

    @property
    def _asked(self) -> dict[str, Any]:
        return {
            "replications": int(self.replications),
            "precision": self.precision,
            "bound": self.bound,
        }

    def _fill_cell(
        self,
        cell: Cell,
        store: BlockStore,
        executor: Executor,
        before: int,
        prepared: "_Prepared | None",
        control_rows: int,
    ) -> None:
        job = None
        if self._is_complete(store):
            return
        if store.metadata is None or store.metadata["asked"] != self._asked:
            job, metadata = prepared or self._prepare(cell)
            if self.out is None:
                store.profiler = functools.partial(
                    replace(self, progress=None)._details, cell, control_rows
                )
            else:
                metadata |= job.details(self.replications, control_rows)
            store.describe(metadata)
        done = sum(map(len, store.ranges()))
        for count in self._checkpoints(store.reach):
            assert store.metadata is not None
            paths = (store.metadata["bound"] or {}).get("paths")
            series = cell.scenario.learning
            most = self._most_paths(series.departures - series.left_out if series else 1)
            if paths and (more := range(len(paths), min(count, most))):
                job = job or self._job(cell)
                paths += job.hindsight(more).tolist()
                store.describe(store.metadata)
            if missing := store.missing(count):
                job = job or self._job(cell)
                for block in executor.run(job, missing):
                    store.put(block)
                    done += len(block.replications)
                    if self.progress:
                        self.progress(before + done)
            if self.precision and store.results().is_precise:
                return

    def _checkpoints(self, reach: int) -> Iterator[int]:
        """Precision is judged at fixed counts, which do not depend on how work is spread."""
        count = _FIRST_CHECK
        while self.precision and count < self.replications:
            if count >= reach:  # an earlier run went past the others
                yield count
            count += count // 4
        yield self.replications


_Prepared = tuple[Job, dict[str, Any]]


@contextlib.contextmanager
def _naming(cell: Cell) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not cell.point:
            raise
        at = ", ".join(f"{key}={value}" for key, value in cell.point.items())
        raise type(error)(f"{cell.scenario.name} at {at}: {error}") from error


def usual_run(
    scenario: Scenario, replications: int | None, seed: int | None, precision: float | None = None
) -> tuple[int, int]:
    """The replications and the seed: as given, or else the scenario's own, or else the usual
    ones."""
    series = scenario.learning
    usual = series.series if series else 1000
    if replications is None:
        replications = size_limits.REPLICATIONS_FOR_PRECISION if precision else usual
    return replications, (series.seed if series else 0) if seed is None else seed
