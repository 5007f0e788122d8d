"""A pacer decides how large the next block should be."""

import math
from collections import deque
from collections.abc import Iterable

_SECONDS = 0.75
_LONGEST_SECONDS = 30
_FIRST = 4
_LARGEST = 25_000


class Pacer:
    """A pacer cuts ranges into blocks, which grow until one takes about a second."""

    def __init__(self, fixed: int | None = None) -> None:
        self._fixed = fixed
        self._left: deque[range] = deque()
        self._size = fixed or _FIRST
        self._seconds_each = math.inf

    def __bool__(self) -> bool:
        return bool(self._left)

    def add(self, ranges: Iterable[range]) -> None:
        self._left.extend(filter(None, ranges))

    def take(self) -> range:
        numbers = self._left.popleft()
        if rest := numbers[self._size :]:
            self._left.appendleft(rest)
        return numbers[: self._size]

    def observe(self, count: int, seconds: float) -> None:
        if self._fixed:
            return
        each = max(seconds, 1e-9) / count
        # While larger blocks cut the time a replication, fixed costs rule, however long they take.
        wanted = max(int(_SECONDS / each), 2 * count if each < 0.85 * self._seconds_each else 1)
        # A slow block may only mean a busy machine, where smaller ones would cost more still.
        least = self._size if seconds < _LONGEST_SECONDS else count // 2
        self._size = min(_LARGEST, 16 * max(count, self._size), max(wanted, least))
        self._seconds_each = each
