"""A control from a file, as a policy."""

from pathlib import Path

from pydantic import PrivateAttr

from simrm.inventory.control_files import load_control
from simrm.inventory.controls.control import Control
from simrm.policy.protocol import Policy
from simrm.policy.state import State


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
