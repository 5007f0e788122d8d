"""A campaign runs scenarios x policies x a grid over scenario values and policy options."""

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
from simrm.errors import InputError, located_at, quote, unknown
from simrm.forecast.options import Learning, options_of_forecaster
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
    is_many = isinstance(value, list | tuple | range) or hasattr(value, "tolist")
    return list(value) if is_many else [value]


Listed = Annotated[Many[Any], BeforeValidator(_as_list)]


class Campaign(Options):
    """A campaign is scenarios x policies x a grid. Its cells share one seed, and so their luck.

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
        """Read a campaign from YAML or JSON. The paths in it are relative to the file."""
        file = Path(path)
        document, text = read_document(file)
        if not isinstance(document, dict) or "format" not in map(fold_key, document):
            raise InputError(f"{file}: a campaign needs keys such as 'format: 1' and 'scenarios'")
        campaign = validate(cls, document, str(file), text)
        if "name" not in campaign.model_fields_set:
            campaign = campaign.model_copy(update={"name": file.stem})
        return campaign.within(file.parent)

    def within(self, folder: Path | None) -> Self:
        """Return a copy whose paths are relative to a folder. With None, it may name no file."""
        copy = self.model_copy()
        copy._folder = folder
        return copy

    @property
    def most_replications(self) -> int:
        """The replications of a cell, unless it reaches the precision sooner."""
        return self.replications or self._usual_run()[0]

    def _usual_run(self) -> tuple[int, int]:
        """Return the replications and seed. The first scenario settles any that is not given."""
        seed = self.seed if "seed" in self.model_fields_set else None
        return usual_run(self._loaded(self.scenarios[0]), self.replications, seed, self.precision)

    def _loaded(self, given: Any) -> Scenario:
        scenario = load_scenario(given, self._folder)
        if self.learning:
            return as_series(scenario, **self.learning.model_dump(exclude_unset=True))
        return scenario

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.scenarios) * math.prod(map(len, self.grid.values()))

    def cells(self) -> list[Cell]:
        """Return each scenario at each point of the grid, checked, with its policies."""
        if (count := self.size) > size_limits.CELLS:
            raise InputError(
                f"{self.name}: {count:,} cells, above the limit of {size_limits.CELLS:,}"
            )
        axes = [list(zip(values, _shown(values), strict=True)) for values in self.grid.values()]
        cells = []
        for scenario in map(self._loaded, self.scenarios):
            seller = scenario.seller_number(self.seller)
            policies = policies_for(scenario, self.policies, seller, self._folder)
            keeps_its_policy = bool(scenario.sellers) and not (self.policies or scenario.policies)
            for chosen in itertools.product(*axes):
                values = {key: value for key, (value, _) in zip(self.grid, chosen, strict=True)}
                point = {key: shown for key, (_, shown) in zip(self.grid, chosen, strict=True)}
                with located_at(f"{self.name}: grid"):
                    varied = _varied(scenario, values)
                    compared = [own_policy(varied, seller)] if keeps_its_policy else policies
                    for key in filter(_is_option, values):
                        compared = _with_option(compared, key, values[key], bool(varied.learning))
                cells.append(Cell(varied, tuple(compared), point=point, seller=seller))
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
        """Run every cell, and return the `Sweep`. The arguments are as for `simrm.compare`."""
        replications, seed = self._usual_run()
        run = Run(
            replications,
            seed=seed,
            precision=self.precision,
            bound=self.bound,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
        return run.over(self.name, self.cells())


def _shown(values: Sequence[Any]) -> list[Any]:
    """Return an axis's values as one type, for its column: whole numbers, numbers or text."""
    try:
        numbers = [float(value) for value in values if not isinstance(value, bool)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) < len(values) or not all(map(math.isfinite, numbers)):
        return [str(value) for value in values]
    are_whole = all(number % 1 == 0 and abs(number) < 2**53 for number in numbers)
    return list(map(int, numbers)) if are_whole else numbers


def _varied(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """Return the scenario with those of a point's values that are not options of policies."""
    scales, changes = {}, {}
    for key, value in values.items():
        if scale := _SCALES.get(fold_key(key)):
            scales[scale] = _number(key, value)
        elif not _is_option(key):
            changes[key] = value
    return with_values(scenario, changes).scaled(**scales)


def _is_option(key: str) -> bool:
    return key.lower().startswith("policies.")


def _number(key: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{key}: a number is needed, not {quote(value)}") from None


def _with_option(policies: Sequence[Policy], key: str, value: Any, learns: bool) -> list[Policy]:
    """Set `policies.WHICH.option`, where WHICH is a label, a name, or * for all that have it."""
    which, _, option = key.partition(".")[2].rpartition(".")

    def names_of(policy: Policy) -> tuple[str, str]:
        return policy.label or "", name_of(type(policy))

    def is_meant(policy: Policy) -> bool:
        options = set(type(policy).model_fields)
        if learns or policy._learns or (policy.plans and fold_key(option) == "forecast"):
            options |= {
                *Learning.model_fields,
                *options_of_forecaster(policy._learns.get("forecast")),
            }
        return which in names_of(policy) or (which == "*" and fold_key(option) in options)

    if not any(map(is_meant, policies)):
        if which == "*":
            options = {name for policy in policies for name in type(policy).model_fields}
            raise InputError(f"{key}: {unknown('option', option, options)}")
        names = [name for policy in policies for name in names_of(policy)]
        raise InputError(f"{key}: {unknown('policy', which, names)}")
    change = {fold_key(option): value}
    with located_at(key):
        return [
            with_options(policy, change, None, learns) if is_meant(policy) else policy
            for policy in policies
        ]
