"""The terminal has the answer, the table, warnings, and then a few notes."""

import json
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import simrm
from simrm.cli.application import app
from simrm.cli.printout import Printout
from tests.helpers import command, flight
from tests.results.test_sellers_by_hand import HIGH, MARKET

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"
BACKTEST = "--capacity", 40, "--from", "2025-03-22", "-p", "fcfs,emsr-b"
CENSORED = "A history shows only the bookings that were accepted"


def paragraphs(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), env={"COLUMNS": "500"})
    assert done.exit_code == 0, done.output
    return done.stdout.strip().split("\n\n")


def test_a_backtest_of_a_clean_file_has_few_notes_and_the_rest_on_request():
    asked = "backtest", STARTER / "bookings.csv", "--map", STARTER / "mapping.yaml", *BACKTEST
    answer, title, table, notes = paragraphs(*asked)
    assert answer.startswith("emsr-b earns most: 541.0 ± 172.1 (+41.9%) more than fcfs. Every")
    assert (title, table.split()[0]) == ("bookings: a backtest, 7 replications, seed 0", "policy")
    starts = [
        "The policies had 40 seats",
        "The last forecast against the actual",
        "More than 14 days before departure",
        "Understood as bookings on departures, with a price per unit.",
        "Columns: departure = 'Travel date';",
        "± is a 95% interval. Add --notes for ",
    ]
    few = notes.splitlines()
    assert [line[: len(start)] for line, start in zip(few, starts, strict=True)] == starts

    *same, in_full = paragraphs(*asked, "--notes")
    assert same == [answer, title, table]
    more = set(in_full.splitlines()) - set(few)
    assert f"--notes for {len(more)} more notes" in few[-1]
    assert set(few[:-1]) < set(in_full.splitlines())
    assert CENSORED in in_full
    assert CENSORED in json.loads(paragraphs(*asked, "--json")[0])["remarks"][-1]


@pytest.mark.parametrize("more", [[], ["--notes"], ["--every", 3]], ids=str)
def test_a_warning_has_a_paragraph_of_its_own_under_the_table(export, more):
    rows = [f"2025-03-{day:02d},5,1,90,EUR" for day in range(1, 22)] + ["2025-03-02,5,1,90,USD"]
    history = export("arrival,lead_time,nights,rate,currency\n" + "\n".join(rows))
    answer, _, table, warning, notes = paragraphs(
        "backtest", history, "--from", "2025-03-15", "-p", "fcfs", *more
    )
    assert answer.startswith("At this capacity the recorded bookings all fit")
    assert "really earned" in table
    assert warning.startswith("Warning: ")
    assert "'USD' (1)" in warning
    assert [words for words in ("Warning", "all fit") if words in notes] == []
    assert "Understood as a hotel's stays, with a price per room and night" in notes
    assert "The policies had 2." in notes
    assert ("Statuses:" in notes) == (more == ["--notes"])


def test_a_run_that_falls_short_warns_in_bold_on_a_terminal(monkeypatch):
    results = simrm.compare(flight(), ["fcfs", "emsr-b"], 20, precision=0.01)
    warning = "Warning: The precision of 0.01 is not reached; allow more replications."
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert str(Printout(results, False)).split("\n\n")[3] == warning
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert str(Printout(results, False)).split("\n\n")[3] == f"\x1b[1m{warning}\x1b[0m"
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in str(Printout(results, False))


def test_a_sweep_says_once_what_holds_for_every_cell(tmp_path):
    campaign = {
        "format": 1,
        "scenarios": [flight(10, means=(8, 30), caveat="Made up.")],
        "policies": ["fcfs", "emsr-b"],
        "grid": {"capacity_scale": [0.5, 1]},
        "replications": 50,
    }
    (tmp_path / "c.json").write_text(json.dumps(campaign))
    answer, _, _, of_first, _, _, _, of_all = paragraphs("campaign", tmp_path / "c.json")
    assert answer.startswith("emsr-b earns most in 2 of the 2 cells, by ")
    assert of_first.splitlines()[1:] == ["Scaled: capacity times 0.5."]
    assert of_all.splitlines() == [
        "Made up.",
        "± is a 95% interval. Add --notes for 1 more note on how this was worked out.",
    ]
    assert paragraphs("campaign", tmp_path / "c.json", "--notes")[-1].splitlines() == [
        "Gains are over fcfs, on the same customers. ± is a 95% interval.",
        "Made up.",
    ]


def test_a_contest_gives_its_answer_once_and_keeps_its_legend():
    grid = {f"sellers.{name}.policy": ["fcfs", HIGH] for name in "AB"}
    text = str(Printout(simrm.Campaign(scenarios=[MARKET], grid=grid, replications=8).run(), False))
    assert text.startswith(f"With A on {HIGH} and B on fcfs, they earn 400.00")
    assert (text.count("they earn"), text.count("* is a seller's best reply")) == (1, 1)


def test_learning_leads_with_its_answer():
    asked = "learn", "two-carriers", "-n", 2, "--departures", 3, "-p", "fcfs"
    assert paragraphs(*asked)[0].startswith("For Blue, fcfs earns ")
    assert "Yield is revenue" not in "".join(paragraphs(*asked))
    assert "Yield is revenue" in paragraphs(*asked, "--notes")[-1]


def test_the_flag_is_no_part_of_the_command_that_a_report_repeats(tmp_path):
    assert (
        "Gains are over"
        in command("run", "two-leg", "-p", "fcfs,dlp", "-n", 5, "--notes", "--out", tmp_path).stdout
    )
    assert simrm.load_results(tmp_path)[0].record.command == "simrm run two-leg -p fcfs,dlp -n 5"


def test_one_replication_has_no_interval_to_explain():
    text = str(Printout(simrm.compare(flight(), ["fcfs"], 1), False))
    assert text.splitlines()[-1] == "Add --notes for 1 more note on how this was worked out."


def test_intervals_that_may_be_too_narrow_are_a_warning_in_a_contest_too():
    rare = {"demand_factor": {"values": [1, 2], "weights": [7, 1]}}
    segments = [{"prefers": ["AY", "BY"], "mean": 2}]
    grid = {f"sellers.{name}.policy": ["fcfs", HIGH] for name in "AB"}
    scenario = MARKET | rare | {"segments": segments}
    sweep = simrm.Campaign(scenarios=[scenario], grid=grid, replications=8).run()
    for results in sweep, sweep[0]:
        text = str(Printout(results, False))
        assert text.count("\n\nWarning: One level of demand in this scenario is rare") == 1
