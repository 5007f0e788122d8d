"""Which keys of a PassengerSim map are read, which may pass unread, and which are refused."""

import difflib
import fnmatch
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import PrivateAttr, ValidationError, ValidationInfo, model_validator

from simrm.errors import quote
from simrm.scenario.fields import Entry, MistakeError
from simrm.support.names import fold_key

_OFF = ("", "0", "0.0", "false", "none", "off")
LENIENT = "lenient"


class UnreadError(Exception):
    """A check cannot be made, since a value that it needs has already been reported."""


class Part(Entry):
    """A map in a PassengerSim file. A subclass lists the further keys that it lets pass.

    `skipped` keys change no result, and `off` keys are fine while zero or false; both may end in *.
    `neutral` keys are fine at one value. `spellings` maps other names for a key to its own, and
    `nulls` says what a null means where that is not the default.

    In the context `LENIENT` a map is always read, so that the rest of the file can be checked. What
    simrm does not support is dropped. A value that is missing or wrong is unread: it gives way to
    its default, or else to its entry in `stand_ins`, or else to 1. A check that such a value could
    mislead first calls `needs`.
    """

    skipped: ClassVar[tuple[str, ...]] = ("name", "label", "description")
    off: ClassVar[tuple[str, ...]] = ()
    neutral: ClassVar[dict[str, Any]] = {}
    spellings: ClassVar[dict[str, str]] = {}
    nulls: ClassVar[dict[str, Any]] = {}
    stand_ins: ClassVar[dict[str, Any]] = {}

    _unread: frozenset[str] = PrivateAttr(default=frozenset())

    @model_validator(mode="wrap")
    @classmethod
    def _fold_keys(cls, data: Any, validate: Any, info: ValidationInfo) -> Any:
        if info.context != LENIENT:
            return validate(cls._folded(data) if isinstance(data, Mapping) else data)
        fields = cls.model_fields
        kept: dict[str, Any] = {}
        unread = frozenset(fields)
        try:
            if isinstance(data, Mapping):
                kept = {key: value for key, value in cls._folded(data).items() if key in fields}
                return validate(kept)
        except ValidationError as error:
            unread = frozenset(str(details["loc"][0]) for details in error.errors())
        except MistakeError:
            pass  # the map contradicts itself, so none of it is read
        kept = {key: value for key, value in kept.items() if key not in unread}
        kept |= {key: cls.stand_ins.get(key, 1) for key in unread if fields[key].is_required()}
        part = validate(kept)
        part._unread = unread
        return part

    @classmethod
    def _folded(cls, data: Mapping[Any, Any]) -> dict[str, Any]:
        """Keep the keys that are refused too, so that pydantic reports every one with its place."""
        fields = cls.model_fields
        kept: dict[str, Any] = {}
        for given, written in cls.rearranged(data).items():
            key = cls.spellings.get(fold_key(given), fold_key(given))
            value = cls.nulls.get(key) if written is None else written
            if value is None or (value == "" and key in fields and not fields[key].is_required()):
                continue
            if key in fields:
                kept[key] = GivenTwice(cls, key) if key in kept else value
            elif not cls._changes_nothing(key, value):
                kept[str(given)] = Unsupported(cls, key)
        return kept

    def has_read(self, *keys: str) -> bool:
        return self._unread.isdisjoint(keys)

    def needs(self, *keys: str) -> None:
        """Give up a check, unless the values of these keys were read."""
        if not self.has_read(*keys):
            raise UnreadError

    @classmethod
    def rearranged(cls, data: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """The map in its usual form, where PassengerSim takes several."""
        return data

    @classmethod
    def _changes_nothing(cls, key: str, value: Any) -> bool:
        if key in cls.neutral:
            return _same(value, cls.neutral[key])
        return _among(key, cls.skipped) or (_among(key, cls.off) and is_off(value))


@dataclass(frozen=True)
class Unsupported:
    """What stands for the value of a key that is refused. As text it is the cause."""

    part: type[Part]
    key: str

    def __str__(self) -> str:
        part, key = self.part, self.key
        if key in part.neutral:
            return f"simrm does not support {quote(key)} other than {part.neutral[key]!r}"
        near = difflib.get_close_matches(key, [*part.model_fields, *part.spellings], 1, 0.85)
        misspelt = near and not _among(key, part.off)
        mend = f"did you mean {quote(near[0])}?" if misspelt else "remove it to run without it"
        return f"simrm does not support {quote(key)}, which could change the results; {mend}"


class GivenTwice(Unsupported):
    def __str__(self) -> str:
        return f"{quote(self.key)} is given twice, under two spellings; keep one"


def _same(value: Any, known: Any) -> bool:
    """Whether a value is a known one. A file's numbers and flags may come as text."""
    try:
        return float(value) == float(known)
    except (TypeError, ValueError, OverflowError):
        return str(value).strip().lower() == str(known).lower()


def _among(key: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch.fnmatchcase(key, pattern) for pattern in patterns)


def is_off(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(is_off, value.values() if isinstance(value, dict) else value))
    return str(value).lower() in _OFF
