"""The order of simultaneous events."""

import enum

import simpy
from simpy.events import EventPriority


class Turn(enum.IntEnum):
    """A turn orders the events of one instant. Within a turn they go as in the sample path."""

    EARLIER_REQUESTS = 2  # 0 and 1 are SimPy's own
    SNAPSHOT = 3
    READING_DATE = 4
    NEW_CONTROLS = 5
    REQUEST = 6
    DEPARTURE = 7


class Moment(simpy.Event):
    """A moment is an event at an exact time and turn.

    Make them all before the clock starts: SimPy adds a delay to the present time, and rounding in
    that sum could swap two events.
    """

    def __init__(self, clock: simpy.Environment, time: float, turn: Turn) -> None:
        super().__init__(clock)
        self._ok = True
        self._value = None
        clock.schedule(self, EventPriority(turn), time)
