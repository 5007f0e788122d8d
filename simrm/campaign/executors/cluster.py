"""This executor runs blocks on a Dask cluster."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from simrm.campaign.executors.executor import Remote, run_remotely
from simrm.campaign.jobs import Job
from simrm.errors import InputError, SimrmError, missing_extra, quote
from simrm.results.block import Block


class Cluster(Remote):
    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError:
            raise missing_extra("a scheduler", "dask") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
            self._client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler with workers at {quote(address)}: {error}"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._killed = distributed.KilledWorker
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)

    def _slots(self) -> int:
        threads = sum(self._client.nthreads().values())
        if threads == 0:
            self._client.wait_for_workers(1, timeout=60)
        return max(int(threads), 1)

    def _submit(self, token: str, packed: bytes | None, replications: range) -> "Future[Any]":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Any] = self._executor.submit(run_remotely, token, packed, replications)
        return future

    def _rest(self, job: Job) -> Iterator[Block]:
        try:
            yield from super()._rest(job)
        except (self._killed, OSError) as error:
            raise SimrmError(f"the cluster failed: {error}") from error

    def close(self) -> None:
        self._client.close()
