"""A control from a file, as a policy."""

from pathlib import Path

from pydantic import PrivateAttr

from simrm.engine.policy import Policy
from simrm.engine.state import State
from simrm.inventory.control import Control
from simrm.inventory.exchange import load_control


class Exported(Policy):
    """A control that `simrm solve --export` wrote; it lasts from the opening to departure."""

    plans = reoptimizes = False
    _file: Path = PrivateAttr()

    def reading(self, file: Path) -> "Exported":
        self._file = file
        return self

    @property
    def file(self) -> Path:
        return self._file

    def control(self, state: State) -> Control:
        return load_control(self._file, state.network)
