"""Which keys of a PassengerSim map are read, which may pass unread, and which are refused."""

import difflib
import fnmatch
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from pydantic import ValidationInfo, model_validator

from simrm.errors import quote
from simrm.scenario.fields import Entry, MistakeError
from simrm.support.names import fold_key

_OFF = ("", "0", "0.0", "false", "none", "off")
LENIENT = "lenient"


class Part(Entry):
    """A map in a PassengerSim file. A subclass lists the further keys that it lets pass.

    `skipped` keys change no result, and `off` keys are fine while zero or false; both may end in *.
    `neutral` keys are fine at one value. `spellings` maps other names for a key to its own, `nulls`
    says what a null means where that is not the default, and `lacking` has the values of a key that
    only PassengerSim knows.

    In the context `LENIENT`, what simrm does not support is dropped, so the rest can be checked.
    """

    skipped: ClassVar[tuple[str, ...]] = ("name", "label", "description")
    off: ClassVar[tuple[str, ...]] = ()
    neutral: ClassVar[dict[str, Any]] = {}
    spellings: ClassVar[dict[str, str]] = {}
    nulls: ClassVar[dict[str, Any]] = {}
    lacking: ClassVar[dict[str, tuple[Any, ...]]] = {}

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, data: Any, info: ValidationInfo) -> Any:
        """Keep the keys that are refused too, so that pydantic reports every one with its place."""
        if not isinstance(data, Mapping):
            return data
        lenient = info.context == LENIENT
        fields = cls.model_fields
        kept: dict[str, Any] = {}
        for given, written in cls.rearranged(data).items():
            key = cls.spellings.get(fold_key(given), fold_key(given))
            value = cls.nulls.get(key) if written is None else written
            if value is None or (value == "" and key in fields and not fields[key].is_required()):
                continue
            if key in kept:
                raise MistakeError(
                    f"{quote(key)} is given twice, under two spellings; keep one", given
                )
            if key in fields:
                if not (lenient and any(_same(value, its) for its in cls.lacking.get(key, ()))):
                    kept[key] = value
            elif not (lenient or cls._changes_nothing(key, value)):
                kept[str(given)] = Unsupported(cls, key)
        return kept

    @classmethod
    def rearranged(cls, data: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """The map in its usual form, where PassengerSim takes several."""
        return data

    @classmethod
    def _changes_nothing(cls, key: str, value: Any) -> bool:
        if key in cls.neutral:
            return _same(value, cls.neutral[key])
        return _among(key, cls.skipped) or (_among(key, cls.off) and is_off(value))


class Unsupported:
    """What stands for the value of a key that is refused. As text it is the cause."""

    def __init__(self, part: type[Part], key: str) -> None:
        self.part = part
        self.key = key

    def __str__(self) -> str:
        part, key = self.part, self.key
        if key in part.neutral:
            return f"simrm does not support {quote(key)} other than {part.neutral[key]!r}"
        near = difflib.get_close_matches(key, [*part.model_fields, *part.spellings], 1, 0.85)
        misspelt = near and not _among(key, part.off)
        mend = f"did you mean {quote(near[0])}?" if misspelt else "remove it to run without it"
        return f"simrm does not support {quote(key)}, which could change the results; {mend}"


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
