"""A control from a file, as a policy."""

from pathlib import Path

from pydantic import PrivateAttr

from simrm.errors import InputError
from simrm.inventory.control_files import load_control, terms_of
from simrm.inventory.controls.booking_limits import Limits
from simrm.inventory.controls.control import Control
from simrm.policy.protocol import Policy
from simrm.policy.state import State
from simrm.scenario.validation import validate


class Exported(Policy):
    """A control that `simrm solve --export` wrote; it lasts from the opening to departure."""

    plans = reoptimizes = False
    _file: Path = PrivateAttr()
    _terms: dict[str, str] = PrivateAttr()

    def reading(self, file: Path) -> "Exported":
        self._file = file
        self._terms = terms_of(file)
        if "overbook" not in self._terms:
            return self._overbooking_as_solved()
        if self.overbook not in (None, "cost"):
            raise InputError(f"{file} was solved for overbook=cost, and holds for that alone")
        return self.model_copy(update={"overbook": "cost"})

    def _overbooking_as_solved(self) -> "Exported":
        """Take the rule that the policy had, unless another is given now."""
        if self.overbook is not None or "overbooking" not in self._terms:
            return self
        given = {"overbook": self._terms["overbooking"]}
        rule = validate(Policy, given, f"{self._file}: overbooking").overbook
        return self.model_copy(update={"overbook": rule})

    @property
    def counts_by_chance(self) -> bool:
        return "counts" in self._terms

    @property
    def prices_denial(self) -> bool:  # type: ignore[override]
        return "overbook" in self._terms

    @property
    def file(self) -> Path:
        return self._file

    def control(self, state: State) -> Control:
        control = load_control(self._file, state.network)
        if "past_level" in self._terms and isinstance(control, Limits):
            return control.cut_to(state.network, state.remaining)  # the guard sells the rest
        return control

    @property
    def is_exact(self) -> bool:  # type: ignore[override]
        return "hazard" in self._terms
