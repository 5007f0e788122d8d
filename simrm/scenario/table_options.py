"""The keys with which a file tells how to read a table."""

from pydantic import field_validator

from simrm.errors import quote
from simrm.scenario.fields import AnyCase, Entry, Name, Names
from simrm.tables.sheet import Conventions
from simrm.tables.values.dates import DateOrder
from simrm.tables.values.numbers import Decimal


class TableOptions(Entry):
    decimal: AnyCase[Decimal] | None = None
    dates: AnyCase[DateOrder] | None = None
    sheet: Names | None = None
    encoding: Name | None = None

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except (LookupError, UnicodeError, AttributeError):
            raise ValueError(
                f"{quote(encoding)} is no encoding; try cp1250, cp1251 or shift_jis"
            ) from None
        return encoding

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.decimal, self.dates, self.sheet or (), self.encoding)


class TableReference(TableOptions):
    file: str
