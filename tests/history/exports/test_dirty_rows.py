"""One bad row never stops a large file, and never skews it in silence."""

import csv

import pytest

import simrm
from tests.helpers import answer, command

HEADER = "id,arrival,checkout,booked,rate,status,note"
CLEAN = [
    f"{n},2025-03-{n % 20 + 1:02},2025-03-{n % 20 + 2 + n % 3:02},"
    f"2025-02-{n % 27 + 1:02},{80 + n % 41},ok,"
    for n in range(1, 201)
]
GOOD = "900,2025-03-05,2025-03-07,2025-02-01,100,ok,"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("2025-03-05", "2025-02-30", "no date"),
        ("2025-03-05", "1900-01-01", "no date"),
        ("2025-02-01", "#REF!", "no date"),
        ("2025-03-05,2025-03-07", "2026-03-05,2026-03-07", "a date far from all others"),
        ("2025-03-07", "2026-03-06", "figures past the limits"),
        ("2025-03-07", "2025-03-05", "no nights"),
        ("2025-02-01", "2026-02-01", "a booking date after the day itself"),
        ("100", "tbc", "no rate"),
        ("100", "-100", "a negative rate"),
        ("100", "10000", "an absurd rate"),
        ("100", "1,100.00,", "cells that do not fit the header"),
        ("ok,", 'ok,"open', "cells that do not fit the header"),
        ("ok,", 'ok,"Al" Smith', "cells that do not fit the header"),
        ("ok", "mislaid", "an unknown status"),
        ("ok", "", "no status"),
        (GOOD, CLEAN[0], "a repeated id"),
    ],
)
def test_the_fit_is_that_of_the_file_without_it(export, tmp_path, old, new, reason):
    bad = GOOD.replace(old, new)
    fitted = simrm.fit(export("\n".join([HEADER, *CLEAN[:50], bad, *CLEAN[50:]])))
    assert fitted.left_out == {reason: 1}
    assert "52" in next(line for line in fitted.remarks if "The first:" in line)
    fitted.save_left_out(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["row"], row["reason"].partition(":")[0]) == ("52", reason)
    assert row["id"].startswith(bad.partition(",")[0])
    assert fitted.document == simrm.fit(export("\n".join([HEADER, *CLEAN]))).document


def test_two_stray_quotation_marks_swallow_no_rows_but_a_note_may_have_several_lines(export):
    rows = [
        *CLEAN[:9],
        GOOD + '"a',
        *CLEAN[9:99],
        CLEAN[99] + 'b"',
        CLEAN[100] + '"one,\ntwo"',
        *CLEAN[101:],
    ]
    fitted = simrm.fit(export("\n".join([HEADER, *rows])))
    assert (fitted.counts["stayed"], sum(fitted.left_out.values())) == (200, 1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("100", "1000", "over 5 times"), ("2025-02-01", "2023-02-01", "is a year mistyped")],
)
def test_a_doubtful_row_counts_with_a_warning(export, old, new, words):
    with pytest.warns(simrm.InputWarning, match=f"row 202.*{words}"):
        fitted = simrm.fit(export("\n".join([HEADER, *CLEAN, GOOD.replace(old, new)])))
    assert fitted.left_out == {}


def test_the_user_sets_the_highest_price_and_a_dear_product_is_judged_by_its_own(export):
    file = export(
        "\n".join(
            [HEADER, *CLEAN, *(f"90{n}{GOOD[3:].replace('100', '9000')}Villa" for n in range(3))]
        )
    )
    assert simrm.fit(file).left_out == {"an absurd rate": 3}
    assert simrm.fit(file, {"highest_price": 9000}).left_out == {}
    assert simrm.fit(file, {"highest_price": 200}).left_out == {"a rate above highest_price": 3}
    file.write_text(file.read_text().replace("ok,\n", "ok,Room\n"))
    assert simrm.fit(file, {"columns": {"room_type": "note"}}).left_out == {}


def test_a_column_that_is_mostly_unreadable_is_refused_and_many_lost_rows_are_a_warning(export):
    spoilt = [row.replace(",ok", "x,ok") for row in CLEAN]
    with pytest.raises(simrm.InputError, match=r"cell E2 \(rate\): a number is needed, not '81x'"):
        simrm.fit(export("\n".join([HEADER, *spoilt[:120], *CLEAN[120:]])))
    fitted = simrm.fit(export("\n".join([HEADER, *spoilt[:20], *CLEAN[20:]])))
    assert fitted.warnings == ["10% of the rows are left out, so demand may be too low."]


def test_the_command_line_writes_the_rows_left_out_as_text_and_spoils_no_file(export, tmp_path):
    export("\n".join([HEADER, *CLEAN, GOOD.replace("100", "=1+1") + "\x1b[2J"]))
    assert answer("fit", "h.csv", "--left-out", "bad.csv", cwd=tmp_path)["left_out"] == {
        "no rate": 1
    }
    assert ",'=1+1," in (tmp_path / "bad.csv").read_text()
    for name in "h.csv", "bad.csv":
        done = command(
            "backtest", "h.csv", "--from", "2025-03-15", "--left-out", name, cwd=tmp_path
        )
        assert (done.returncode, "choose another --left-out" in done.stderr) == (2, True)


def test_a_word_beside_a_price_is_no_currency(export):
    fitted = simrm.fit(export("\n".join([HEADER, *CLEAN, GOOD.replace("100", "about 100")])))
    assert (fitted.left_out, fitted.understood["currency"]) == ({"no rate": 1}, "")
