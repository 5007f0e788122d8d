"""A campaign: scenarios x policies x a grid over scenario values and policy options."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr

from simrm.campaign.cells import Cell
from simrm.campaign.runner import Folder, Progress, Run, usual_run
from simrm.engine.season import Engine
from simrm.errors import InputError, quote, unknown
from simrm.forecast.options import Learning
from simrm.policy.loading import name_of
from simrm.policy.protocol import Policy
from simrm.policy.registry import own_policy, policies_for, with_options
from simrm.results.sweep import Sweep
from simrm.scenario.document import read_document
from simrm.scenario.editing import as_series, with_values
from simrm.scenario.fields import Count, Many, MistakeError, Name, Positive
from simrm.scenario.load import load_scenario
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.sellers import Series
from simrm.scenario.validation import Options, validate
from simrm.support import size_limits
from simrm.support.names import fold_key

_SCALES = {"capacity_scale": "capacity", "demand_scale": "demand", "forecast_scale": "forecast"}


def _as_list(value: Any) -> Any:
    return (
        list(value)
        if isinstance(value, list | tuple | range) or hasattr(value, "tolist")
        else [value]
    )


Listed = Annotated[Many[Any], BeforeValidator(_as_list)]


class Campaign(Options):
    """Scenarios x policies x a grid. Every cell has the same seed, and so the same random numbers.

    Args:
        scenarios: Paths, bundled names, dicts or `Scenario`s.
        policies: As for `compare`; by default, each scenario's own.
        grid: Lists of values by place: `capacity_scale`, `demand_scale`, `forecast_scale`, a
            scenario's value such as `resources.AB.capacity`, or `policies.NAME.option`.
        replications: For each cell; 1,000 by default, or a scenario's series. With a precision it
            is the most.
        precision: As for `compare`.
        seed: As for `compare`.
        bound: As for `compare`.
        seller: As for `compare`.
        learning: Run each cell through the learning loop, with any of the keys of a scenario's
            `learning`; `{}` for the usual ones. Replications are then series.
        name: The title of its results.
        format: 1.

    >>> import simrm
    >>> grid = {"policies.*.readings": [1, 4]}
    >>> campaign = simrm.Campaign(scenarios=["two-leg"], policies=["dlp"], grid=grid)
    >>> [cell.point for cell in campaign.run()]
    [{'policies.*.readings': 1}, {'policies.*.readings': 4}]
    """

    format: Literal[1, "1"] = 1
    name: Name = "campaign"
    scenarios: Listed
    policies: Listed | None = None
    grid: dict[Name, Listed] = Field(default_factory=dict)
    replications: Count | None = None
    precision: Positive | None = None
    seed: Annotated[int, Field(ge=0, le=size_limits.SEED)] = 0
    bound: str = "auto"
    seller: Name | None = None
    learning: Series | None = None

    _folder: Path | None = PrivateAttr(default=Path())

    @classmethod
    def unknown_key(cls, key: str) -> MistakeError:
        return MistakeError(unknown("key", key, cls.model_fields), key)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """From YAML or JSON. The paths in it are relative to the file."""
        file = Path(path)
        document, text = read_document(file)
        if not isinstance(document, dict) or "format" not in map(fold_key, document):
            raise InputError(f"{file}: a campaign needs keys such as 'format: 1' and 'scenarios'")
        campaign = validate(cls, document, str(file), text)
        named = (
            campaign
            if "name" in campaign.model_fields_set
            else campaign.model_copy(update={"name": file.stem})
        )
        return named.within(file.parent)

    def within(self, folder: Path | None) -> Self:
        """With its paths relative to a folder; with None, it may name no file at all."""
        copy = self.model_copy()
        copy._folder = folder
        return copy

    @property
    def most_replications(self) -> int:
        """The replications of a cell, unless it reaches the precision sooner."""
        return self.replications or self._usual_run()[0]

    def _usual_run(self) -> tuple[int, int]:
        """What the campaign leaves open, its first scenario settles."""
        seed = self.seed if "seed" in self.model_fields_set else None
        return usual_run(self._loaded(self.scenarios[0]), self.replications, seed, self.precision)

    def _loaded(self, given: Any) -> Scenario:
        scenario = load_scenario(given, self._folder)
        return (
            as_series(scenario, **self.learning.model_dump(exclude_unset=True))
            if self.learning
            else scenario
        )

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.scenarios) * math.prod(map(len, self.grid.values()))

    def cells(self) -> list[Cell]:
        """Each scenario at each point of the grid, checked, with its policies."""
        if (count := self.size) > size_limits.CELLS:
            raise InputError(
                f"{self.name}: {count:,} cells, above the limit of {size_limits.CELLS:,}"
            )
        axes = [list(zip(values, _shown(values), strict=True)) for values in self.grid.values()]
        cells = []
        for scenario in map(self._loaded, self.scenarios):
            seller = scenario.seller_number(self.seller)
            policies = policies_for(scenario, self.policies, seller, self._folder)
            runs_its_own = bool(scenario.sellers) and not (self.policies or scenario.policies)
            for chosen in itertools.product(*axes):
                values = {key: value for key, (value, _) in zip(self.grid, chosen, strict=True)}
                point = {key: shown for key, (_, shown) in zip(self.grid, chosen, strict=True)}
                try:
                    varied = _varied(scenario, values)
                    own = [own_policy(varied, seller)] if runs_its_own else policies
                    cells.append(
                        Cell(
                            varied,
                            _with_options(own, values, bool(varied.learning)),
                            point,
                            seller=seller,
                        )
                    )
                except InputError as error:
                    raise InputError(f"{self.name}: grid: {error}") from None
        return cells

    def run(
        self,
        *,
        out: Folder | None = None,
        workers: int = 1,
        scheduler: str | None = None,
        engine: Engine = "block",
        progress: Progress | None = None,
    ) -> Sweep:
        """A `Sweep` of all the cells. The arguments are as for `simrm.compare`."""
        what = *self._usual_run(), self.precision, self.bound
        return Run(*what, engine, workers, scheduler, out, progress).over(self.name, self.cells())


def _shown(values: Sequence[Any]) -> list[Any]:
    """An axis's values as one type, so that its column has one: whole numbers, numbers or text."""
    try:
        numbers = [float(value) for value in values if not isinstance(value, bool)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) < len(values) or not all(map(math.isfinite, numbers)):
        return [str(value) for value in values]
    return (
        [int(n) for n in numbers]
        if all(n % 1 == 0 and abs(n) < 2**53 for n in numbers)
        else numbers
    )


def _varied(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    scales = {
        _SCALES[fold_key(key)]: _number(key, own)
        for key, own in values.items()
        if fold_key(key) in _SCALES
    }
    changes = {
        key: own for key, own in values.items() if not (fold_key(key) in _SCALES or _is_option(key))
    }
    return with_values(scenario, changes).scaled(**scales)


def _is_option(key: str) -> bool:
    return key.lower().startswith("policies.")


def _with_options(
    policies: Sequence[Policy], values: Mapping[str, Any], learns: bool
) -> tuple[Policy, ...]:
    for key in filter(_is_option, values):
        policies = _with_option(policies, key, values[key], learns)
    return tuple(policies)


def _number(key: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{key}: a number is needed, not {quote(value)}") from None


def _with_option(policies: Sequence[Policy], key: str, value: Any, learns: bool) -> list[Policy]:
    """`policies.WHICH.option`, where WHICH is a label, a name, or * for all that have it."""
    which, _, option = key.partition(".")[2].rpartition(".")
    names = [(policy.label or "", name_of(type(policy))) for policy in policies]
    chosen = [
        which in own
        or (
            which == "*"
            and fold_key(option)
            in {*type(p).model_fields, *(Learning.model_fields if learns else ())}
        )
        for p, own in zip(policies, names, strict=True)
    ]
    if not any(chosen):
        options = {name for policy in policies for name in type(policy).model_fields}
        known = [name for own in names for name in own]
        cause = (
            unknown("option", option, options) if which == "*" else unknown("policy", which, known)
        )
        raise InputError(f"{key}: {cause}")
    try:
        return [
            with_options(p, {fold_key(option): value}, None, learns) if c else p
            for p, c in zip(policies, chosen, strict=True)
        ]
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
