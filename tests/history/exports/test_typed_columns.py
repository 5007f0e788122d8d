"""Columns of the types that databases and data frames write, and files packed in haste."""

import bz2
import datetime
import decimal
import uuid

import pandas
import polars
import pyarrow as pa
import pytest
from pyarrow import parquet

import simrm

DAYS = [datetime.date(2025, 3, day) for day in (1, 2, 3, 4)]
TRIPS = {"departure": DAYS, "lead_time": [1, 2, 3, 4], "fare": [50.0] * 4}
UUIDS = [uuid.UUID(int=2**127 + number).bytes for number in (200, 201, 202, 203)]


def saved(tmp_path, **columns):
    parquet.write_table(pa.table(TRIPS | columns), path := tmp_path / "trips.parquet")
    return path


@pytest.mark.parametrize(
    "columns",
    [
        {"id": pa.array(UUIDS, pa.uuid())},
        {"id": pa.array(UUIDS, pa.binary(16))},
        {"extras": pa.array(['{"a": 1}'] * 4, pa.json_())},
        {"fare": pa.array([decimal.Decimal("50.00")] * 4, pa.decimal32(6, 2))},
        {"fare": pa.array([decimal.Decimal("50.00")] * 4, pa.decimal64(12, 2))},
        {"departure": pa.array(pandas.period_range("2025-03-01", periods=4, freq="D"))},
    ],
)
def test_a_sound_parquet_file_is_read_whatever_its_types(tmp_path, columns):
    path = saved(tmp_path, **columns)
    fitted = simrm.fit(path, simrm.suggest_mapping(path).mapping)
    assert (fitted.counts["stayed"], fitted.warnings) == (4, [])
    assert fitted.understood["dates"]["last"] == "2025-03-04"
    assert [product.fare for product in fitted.scenario.products] == [50]


@pytest.mark.parametrize(
    ("kind", "endless"), [(pa.date32(), 2**31 - 1), (pa.timestamp("us"), -(2**63) + 1)]
)
def test_an_infinite_date_is_no_date(tmp_path, kind, endless):
    stored = pa.int32() if kind == pa.date32() else pa.int64()
    days = [*pa.array(DAYS[:3]).cast(kind).cast(stored).to_pylist(), endless]
    fitted = simrm.fit(saved(tmp_path, departure=pa.array(days, stored).cast(kind)))
    assert fitted.left_out == {"no date": 1}


@pytest.mark.parametrize("kind", [polars.DataFrame, pandas.DataFrame, pa.table])
def test_an_empty_frame_has_no_rows(kind):
    with pytest.raises(simrm.InputError, match="no rows"):
        simrm.fit(kind(TRIPS | {"product": ["Y"] * 4})[:0])


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_at_any_level(tmp_path, level):
    text = polars.DataFrame(TRIPS).write_csv()
    (path := tmp_path / "trips.csv.bz2").write_bytes(bz2.compress(text.encode(), level))
    assert simrm.fit(path).counts["stayed"] == 4
