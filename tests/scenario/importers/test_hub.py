import csv

import pytest

import simrm

TEXT = """\
# periods
3

2
1 0 4
0 2 5
# products
2
1 0 0 20.0
1 2 1 75.5
0\t[ 1 0 0 ]\t0.75\t[ 1 2 1 ]\t0.25\t
1\t[ 1 0 0 ]\t0.5\t[ 1 2 1 ]\t0.5000000000000002\t
2\t[ 1 0 0 ]\t1.25E-1\t[ 1 2 1 ]\t0.875\t
"""


def load(tmp_path, text):
    (tmp_path / "tiny.txt").write_text(text)
    return simrm.load_scenario(tmp_path / "tiny.txt")


def test_a_file_becomes_a_scenario(tmp_path):
    scenario = load(tmp_path, TEXT)
    assert (scenario.name, scenario.horizon, scenario.arrivals) == ("tiny", 3, "periods")
    assert [(p.name, p.fare, p.uses) for p in scenario.products] == [
        ("1-0-0", 20, ("1-0",)),
        ("1-2-1", 75.5, ("1-0", "0-2")),
    ]
    assert scenario.segments[0].rate == (0.75, 0.5, 0.125)
    assert simrm.bound(scenario, "dlp").value == pytest.approx(1.375 * 20 + 1.625 * 75.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.8", "line 11: the probabilities of period 0 sum to 1.05"),
        ("0.75", "-0.1", "line 11: a number that is not negative"),
        ("75.5", "nan", "line 10"),
        ("0 2 5", "0 3 5", "do not carry product 1-2-1"),
        ("0 2 5", "1 0 5", "duplicate leg"),
        ("\n1\t[", "\n7\t[", "expected period 1"),
        ("3\n", "2\n", "goes on after"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, old, new, message):
    with pytest.raises(simrm.InputError, match=message):
        load(tmp_path, TEXT.replace(old, new, 1))


def test_a_cut_anywhere_is_refused(tmp_path):
    for length in range(len(TEXT.rstrip())):
        with pytest.raises(simrm.InputError):
            load(tmp_path, TEXT[:length])


def test_published_lp_bounds(hub):
    rows = list(csv.DictReader((hub / "published.csv").read_text().splitlines()))
    ours = [round(simrm.bound(hub / f"{row['instance']}.txt", "dlp").value) for row in rows]
    assert ours == [int(row["bound_dlp"]) for row in rows]
    assert len(rows) == 8
