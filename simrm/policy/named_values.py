"""A policy whose options may be the names of products or resources."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import model_validator

from simrm.errors import InputError, unknown
from simrm.policy.protocol import Policy
from simrm.support.names import fold_key


class NamedValuesPolicy(Policy):
    """A policy that lets `AB=100,BC=80` stand for one option, `prices={AB: 100, BC: 80}`.

    `gathers_into` names that option. Its control lasts to departure, and uses no forecast.

    >>> import simrm
    >>> from simrm.policy import ByName, NamedValuesPolicy, Number
    >>> class Floors(NamedValuesPolicy):
    ...     gathers_into = "floors"
    ...     floors: ByName[Number]
    >>> Floors(AB=100).floors
    {'AB': 100.0}
    """

    plans = reoptimizes = False
    gathers_into: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _gather_names(cls, data: Any) -> Any:
        names = {
            key: value
            for key, value in data.items()
            if fold_key(key) not in cls.model_fields and not str(value).isalpha()
        }
        if not names or cls.gathers_into in data:
            return data
        return {key: data[key] for key in data.keys() - names.keys()} | {cls.gathers_into: names}

    def check_names(self, names: Mapping[str, Any], known: tuple[str, ...], kind: str) -> None:
        """Raise an InputError unless all the `names` are `known` ones of this `kind`."""
        if strays := names.keys() - set(known):
            choices = [*known, *type(self).model_fields]
            raise InputError(unknown(f"{kind} or option", min(strays), choices))
