"""The controls that a plan has solved for, kept so that equal states are solved once."""

from collections import OrderedDict
from collections.abc import Callable, Hashable

from simrm.inventory.controls.control import Control


class ControlMemory:
    """This keeps the latest controls, within `room` bytes. A key takes about `key_bytes`."""

    def __init__(self, room: int, key_bytes: int) -> None:
        self._controls: OrderedDict[Hashable, Control] = OrderedDict()
        self._room = room
        self._key_bytes = key_bytes

    def recall(self, key: Hashable, solve: Callable[[], Control], fewest: int = 1) -> Control:
        """Return the control for a key. The `fewest` latest are kept, whatever their size."""
        control = self._controls.pop(key, None)
        if control is None:
            control = solve()
            self._room -= control.nbytes + self._key_bytes
        self._controls[key] = control
        while self._room < 0 and len(self._controls) > fewest:
            _, oldest = self._controls.popitem(last=False)
            self._room += oldest.nbytes + self._key_bytes
        return control
