"""A control from a file, as a policy."""

from pathlib import Path

from pydantic import PrivateAttr

from simrm.errors import InputError
from simrm.inventory.control_files import load_control, planning_of
from simrm.inventory.controls.control import Control
from simrm.policy.protocol import Policy
from simrm.policy.state import State


class Exported(Policy):
    """A control that `simrm solve --export` wrote; it lasts from the opening to departure."""

    plans = reoptimizes = False
    _file: Path = PrivateAttr()
    _planning: set[str] = PrivateAttr()

    def reading(self, file: Path) -> "Exported":
        self._file = file
        self._planning = planning_of(file)
        if "overbook" not in self._planning:
            return self
        if self.overbook not in (None, "cost"):
            raise InputError(f"{file} was solved for overbook=cost, and holds for that alone")
        return self.model_copy(update={"overbook": "cost"})

    @property
    def counts_by_chance(self) -> bool:
        return "counts" in self._planning

    @property
    def prices_denial(self) -> bool:  # type: ignore[override]
        return "overbook" in self._planning

    @property
    def file(self) -> Path:
        return self._file

    def control(self, state: State) -> Control:
        return load_control(self._file, state.network)

    @property
    def is_exact(self) -> bool:  # type: ignore[override]
        return "hazard" in self._planning
