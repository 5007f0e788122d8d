"""The keys with which a file tells how to read a table."""

from simrm.scenario.fields import AnyCase, Entry, Names
from simrm.tables.dates import DateOrder
from simrm.tables.numbers import Decimal
from simrm.tables.sheet import Conventions


class TableOptions(Entry):
    decimal: AnyCase[Decimal] | None = None
    dates: AnyCase[DateOrder] | None = None
    sheet: Names | None = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.decimal, self.dates, self.sheet or ())
