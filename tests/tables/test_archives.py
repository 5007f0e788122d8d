import bz2
import gzip
import lzma
import zipfile

import pytest

import simrm
from simrm.tables.reading import read_table

TABLE = b"name,fare\nY,100\n"


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_packed_table_is_read_and_a_cut_off_one_refused(tmp_path, pack):
    (path := tmp_path / "t").write_bytes(pack(TABLE))
    assert read_table(path, ["fare"]).numbers("fare").tolist() == [100]
    path.write_bytes(pack(TABLE)[:-9])
    with pytest.raises(simrm.InputError, match="damaged or cut off"):
        read_table(path, ["fare"])


def test_an_archive_that_unpacks_too_far_or_too_deep_is_refused(tmp_path):
    (path := tmp_path / "t").write_bytes(gzip.compress(b"0" * 70_000_000))
    with pytest.raises(simrm.InputError, match="unpacks to more than 64 MB"):
        read_table(path, ["fare"])
    path.write_bytes(gzip.compress(gzip.compress(gzip.compress(gzip.compress(TABLE)))))
    with pytest.raises(simrm.InputError, match="nested too deeply"):
        read_table(path, ["fare"])


def test_two_tables_are_not_taken_for_one(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "t.zip", "w") as archive:
        archive.writestr("a.csv", TABLE)
        archive.writestr("b.csv", TABLE)
    with pytest.raises(simrm.InputError, match=r"one table is needed.*t.zip/b.csv"):
        read_table(path, ["fare"])


@pytest.mark.parametrize(
    ("start", "what"), [(b"<html><table>", "a web page"), (b"%PDF-1.7", "a PDF")]
)
def test_another_kind_of_file_is_named(tmp_path, start, what):
    (tmp_path / "report.xls").write_bytes(start)
    with pytest.raises(simrm.InputError, match=what):
        read_table(tmp_path / "report.xls", ["fare"])
