"""A run fills each cell's store with blocks, until the cell has enough replications."""

import contextlib
import functools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from simrm.bounds.methods import most_paths, needs_hindsight
from simrm.campaign.cells import Cell
from simrm.campaign.executors.cluster import Cluster
from simrm.campaign.executors.executor import Executor
from simrm.campaign.executors.processes import Processes
from simrm.campaign.jobs import Job, job_for
from simrm.campaign.store import BlockStore, MemoryStore
from simrm.engine.season import Engine
from simrm.errors import InputError, UnsupportedError, quote, unknown
from simrm.results.bound import Bound
from simrm.results.metadata import record_cell
from simrm.results.records.cell import Asked, CellRecord
from simrm.results.records.details import Details
from simrm.results.sweep import Sweep
from simrm.scenario.schema.scenario import Scenario
from simrm.support import size_limits
from simrm.support.arguments import check_run
from simrm.support.files import FileInUseError

Folder = str | os.PathLike[str]
Progress = Callable[[int], None]
_Prepared = tuple[Job, CellRecord]
_FIRST_CHECK = 200
# The largest control that is kept for a report to offer; cells share it.
_CONTROL_ROWS = 100_000
_FEWEST_CONTROL_ROWS = 500


@dataclass(frozen=True)
class Run:
    """A run says how to run cells, with the arguments of `simrm.compare`.

    With a `precision`, `replications` is the most that a cell gets.
    """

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
        """Run the cells, or what the folder still lacks of them, and return their results."""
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
        first: _Prepared | None = None,
    ) -> Sweep:
        """Complete each cell's store. `first` is the first cell, if that is prepared already."""
        control_rows = max(_CONTROL_ROWS // len(cells), _FEWEST_CONTROL_ROWS)
        with contextlib.closing(self._executor()) as executor:
            for number, (cell, store) in enumerate(zip(cells, stores, strict=True)):
                if self._is_complete(store):
                    continue
                with _naming(cell):
                    job = self._describe(cell, store, first, control_rows)
                    self._simulate(job, store, executor, done_before=number * self.replications)
                first = None
                del job  # it may be large, so it goes before the next is made
        return Sweep(name, tuple(store.results() for store in stores))

    def _executor(self) -> Executor:
        if self.scheduler and self.workers > 1:
            raise InputError("give workers or a scheduler, not both")
        if self.scheduler:
            return Cluster(self.scheduler)
        return Processes(self.workers) if self.workers > 1 else Executor()

    def _is_described(self, store: BlockStore) -> bool:
        return store.record is not None and store.record.asked == self._asked

    def _is_complete(self, store: BlockStore) -> bool:
        if not self._is_described(store) or not store.reach or store.missing(store.reach):
            return False
        at_checkpoint = store.reach in self._checkpoints(store.reach)
        return store.reach == self.replications or (at_checkpoint and store.results().is_precise)

    def _job(self, cell: Cell) -> Job:
        return job_for(cell, int(self.seed), self.engine)

    def _prepare(self, cell: Cell) -> _Prepared:
        job = self._job(cell)
        record = record_cell(
            job.briefing,
            policies=job.entries(),
            seed=int(self.seed),
            asked=self._asked,
            point=cell.point,
            bound=self._bound(job),
            learning=job.learning_record(),
            backtest=cell.backtest,
        )
        return job, record

    def _bound(self, job: Job) -> Bound | None:
        """Compute a cell's bound. Hindsight that would be loose and slow must be asked for."""
        truth = job.briefing.truth
        overbooks = job.overbooks
        if not needs_hindsight(self.bound, truth, overbooks):
            return Bound.of(self.bound, job.briefing, range(0), int(self.seed), overbooks)
        if truth.is_sampled and self.bound.lower() == "auto":
            return None
        paths = range(min(next(self._checkpoints(0)), self._most_paths(job)))
        try:
            return Bound.found("hindsight", job.hindsight(paths), job.briefing, overbooks)
        except UnsupportedError:
            if self.bound.lower() != "auto":
                raise
            return None  # a run is whole without a bound that nobody asked for

    def _most_paths(self, job: Job) -> int:
        """Return the most replications for which hindsight is computed."""
        return max(most_paths(self.bound) // job.seasons, 2)

    def _details(self, cell: Cell, control_rows: int) -> Details:
        return self._job(cell).details(self.replications, control_rows)

    @property
    def _asked(self) -> Asked:
        return Asked(
            replications=int(self.replications), precision=self.precision, bound=self.bound
        )

    def _describe(
        self, cell: Cell, store: BlockStore, prepared: _Prepared | None, control_rows: int
    ) -> Job:
        """Give the store the record of this run, unless it has that. Return the cell's job."""
        if self._is_described(store):
            return self._job(cell)
        job, record = prepared or self._prepare(cell)
        if self.out is None:  # the details wait until a report asks for them
            silent = replace(self, progress=None)
            store.compute_details = functools.partial(silent._details, cell, control_rows)
        else:
            record = replace(record, details=job.details(self.replications, control_rows))
        store.describe(record)
        return job

    def _simulate(self, job: Job, store: BlockStore, executor: Executor, done_before: int) -> None:
        """Add blocks up to each checkpoint in turn, until the cell is precise or complete."""
        done = done_before + sum(map(len, store.ranges()))
        for count in self._checkpoints(store.reach):
            _extend_hindsight(job, store, paths=min(count, self._most_paths(job)))
            if missing := store.missing(count):
                for block in executor.run(job, missing):
                    store.put(block)
                    done += len(block.replications)
                    if self.progress:
                        self.progress(done)
            if self.precision and store.results().is_precise:
                return

    def _checkpoints(self, reach: int) -> Iterator[int]:
        """Yield the counts at which precision is judged, which no spread of work changes."""
        count = _FIRST_CHECK
        while self.precision and count < self.replications:
            if count >= reach:  # an earlier run went past the others
                yield count
            count += count // 4
        yield self.replications


def _extend_hindsight(job: Job, store: BlockStore, paths: int) -> None:
    """If the cell's bound is hindsight, compute it on at least so many paths."""
    assert store.record is not None
    bound = store.record.bound
    if bound and bound.paths and len(bound.paths) < paths:
        more = job.hindsight(range(len(bound.paths), paths)).tolist()
        store.describe(replace(store.record, bound=replace(bound, paths=bound.paths + more)))


@contextlib.contextmanager
def _naming(cell: Cell) -> Iterator[None]:
    """Add the cell's point of the grid to the message of any bad input."""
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
    """Return the replications and the seed: as given, or else the scenario's, or the usual."""
    learning = scenario.learning
    if replications is None and precision:
        replications = size_limits.REPLICATIONS_FOR_PRECISION
    if replications is None:
        replications = learning.series if learning else 1000
    if seed is None:
        seed = learning.seed if learning else 0
    return replications, seed
