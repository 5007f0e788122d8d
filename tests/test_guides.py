"""The guides' worked examples run, and give the figures that the guides print and quote."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from scipy.stats import binom

import simrm

DOCS = Path(__file__).parents[1] / "docs"
NUMBER = re.compile(r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?")


def read(page):
    return (DOCS / f"{page}.md").read_text("utf-8")


def files(page):
    """What a page says to save, by file name."""
    return dict(re.findall(r"Save this as `(\S+)`:\n\n```\w+\n(.*?)```", read(page), re.DOTALL))


def save_files(page, folder):
    for name, text in files(page).items():
        (folder / name).write_text(text)


def scenarios(page):
    return list(map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", read(page), re.DOTALL)))


def values(text):
    return [float(number.replace(",", "")) for number in NUMBER.findall(text)]


def words(line):
    return NUMBER.sub("#", re.sub("--+", "", line)).split()


def quoted(page, sentence):
    """The figures that a page has where the sentence has a #."""
    pattern = f"({NUMBER.pattern})".join(map(re.escape, sentence.split("#")))
    match = re.search(pattern, " ".join(read(page).split()))
    assert match, f"{page}.md no longer says: {sentence}"
    return values(" ".join(match.groups()))


def output(command, folder):
    program, *rest = shlex.split(command)
    arguments = [sys.executable, *([] if program == "python" else ["-m", program]), *rest]
    wide = os.environ | {"COLUMNS": "200"}
    done = subprocess.run(arguments, cwd=folder, env=wide, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def check_shown(shown, printed):
    """Every line that a page shows was printed, in that order and with those figures."""
    lines = iter(printed.splitlines())
    for line in filter(words, shown.splitlines()):
        alike = (own for own in lines if words(own) == words(line))
        assert any(values(own) == pytest.approx(values(line)) for own in alike), (
            f"{line}\nis not in\n{printed}"
        )


def examples(page):
    """Each command of a page, with the part of its output that the page shows."""
    found = re.findall(r"```sh\n([^`]*)```\n\n```text\n([^`]*)```", read(page))
    assert 0 < len(found) == read(page).count("```text")
    return [
        pytest.param(
            page,
            command,
            shown,
            id=f"{page}-{number}",
            marks=[pytest.mark.slow] if command.startswith("simrm learn") else [],
        )
        for number, (command, shown) in enumerate(found, 1)
    ]


GUIDES = ["overbooking", "prices", "learning", "forecast-error", "competition"]


@pytest.mark.parametrize(("page", "command", "shown"), [e for p in GUIDES for e in examples(p)])
def test_a_command_prints_what_the_guide_shows(page, command, shown, tmp_path):
    save_files(page, tmp_path)
    check_shown(shown, output(command, tmp_path))


def authorization(scenario, rule, folder):
    (folder / "changed.yaml").write_text(yaml.safe_dump(scenario))
    printed = output(f"simrm solve changed.yaml -p fcfs:overbook={rule}", folder)
    return values(re.search("the authorization levels are .*", printed)[0])


def test_what_the_overbooking_guide_says_of_its_table():
    (flight,) = scenarios("overbooking")
    rules = [f"fcfs:overbook={rule}" for rule in ("none", "cost", "service", 1.2)]
    _, cost, service, fixed = simrm.compare(flight, rules)
    for sentence, result in {
        "It gains # a flight, and bumps # passengers": cost,
        "It gains #, and bumps # passengers": service,
    }.items():
        figures = [round(result.gain.mean), round(sum(result.denied.values()), 2)]
        assert quoted("overbooking", sentence) == figures
    assert quoted("overbooking", "earns # less than with no") == [round(-fixed.gain.mean)]
    gap = round(cost.gain.mean) - round(service.gain.mean)
    assert quoted("overbooking", "earns # a flight less") == [gap]


@pytest.mark.parametrize("booking", [110, 111])
def test_the_cost_of_one_more_booking(booking):
    full = binom.sf(99, booking - 1, 0.9)
    row = quoted("overbooking", f"| {booking}th | #% | #% | # |")
    assert row == [90, round(100 * full), round(600 * 0.9 * full)]


@pytest.mark.parametrize(
    ("sentence", "rule", "keys", "of_product"),
    [
        ("sell # seats on this flight", "cost", {}, {}),
        ("`denied_cost: 1500` the authorization is #", "cost", {"denied_cost": 1500}, {}),
        ("the authorization is then #", "service", {}, {}),
        ("to the scenario, and the authorization is #", "service", {"service_level": 0.99}, {}),
        ("full refund, and the authorization is #", "cost", {}, {"no_show_refund": 1}),
    ],
)
def test_the_authorizations_of_the_overbooking_guide(sentence, rule, keys, of_product, tmp_path):
    (flight,) = scenarios("overbooking")
    flight["products"][0] |= of_product
    assert authorization(flight | keys, rule, tmp_path) == quoted("overbooking", sentence)


def test_the_authorizations_of_the_overbooking_reference(tmp_path):
    page = "overbooking-reference"
    assert authorization(scenarios(page)[0], "cost", tmp_path) == quoted(page, "has # by cost")
    level = simrm.optimize.overbooking_level(35, 0.8, fare=300, denied_cost=500)
    assert quoted(page, "of 500, the authorization is #") == [level]


def test_what_the_prices_guide_says_of_its_tables():
    (trip,) = scenarios("prices")
    _, fixed, fluid, best = simrm.compare(trip, ["fcfs", "price-fixed", "price-lp", "price-dp"])
    assert quoted("prices", "It gains # a departure") == [round(fixed.gain.mean)]
    assert quoted("prices", "It gains #. |") == [round(fluid.gain.mean)]
    assert quoted("prices", "It gains #. No policy") == [round(best.gain.mean)]
    assert quoted("prices", "adds about # more") == [round(best.gain.mean - fixed.gain.mean, -1)]
    assert simrm.solve(trip, "auto").chosen.startswith("price-dp")


def test_what_the_learning_guide_says_of_its_sellers():
    policies = ["emsr-b:unconstrain=none", "emsr-b:unconstrain=em"]
    results = simrm.learn(scenarios("learning")[0], policies)
    assert quoted("learning", "Unconstraining gains # a flight") == [round(results[1].gain.mean)]
    assert quoted("learning", "who unconstrains earned #,") == [round(results[1].revenue.mean)]
    for departure in 2, 10, 60:
        flex = [round(results.forecast_by_departure[name][departure - 1][0]) for name in policies]
        assert quoted("learning", f"| {departure} | # | # |") == flex


def test_what_a_wrong_forecast_costs_in_the_guide():
    page = "forecast-error"
    policies = ["emsr-b:forecast=truth", "emsr-b", "emsr-b:pace=true"]
    high, low = (
        simrm.compare(scenarios(page)[0] | {"forecast": {"scale": scale}}, policies)
        for scale in (1.5, 0.5)
    )
    assert quoted(page, "wrong forecast: # a flight") == [round(-high[1].gain.mean)]
    assert quoted(page, "cuts the loss to #") == [round(-high[2].gain.mean)]
    assert quoted(page, "leaves full, and loses #") == [round(-low[1].gain.mean)]
    assert 2 / 3 < low[2].gain.mean / low[1].gain.mean < 1


def test_which_policy_suffers_least_from_a_wrong_forecast():
    (flight,) = scenarios("forecast-error")
    for scale, order in (1.5, ["emsr-b", "auto", "dlp"]), (0.5, ["dlp", "emsr-b", "auto"]):
        results = simrm.compare(flight | {"forecast": {"scale": scale}}, order)
        worst, middle, best = (result.revenue.mean for result in results)
        assert worst < middle < best


def test_what_blue_earns_in_the_competition_guide():
    page = "competition"
    (market,) = scenarios(page)
    _, limits, best = simrm.compare(market, ["fcfs", "emsr-b", "dp"])
    assert quoted(page, "own flexible customers, and gains #") == [round(limits.gain.mean)]
    assert quoted(page, "customers too, and gains #") == [round(best.gain.mean)]
    market["sellers"][1]["policy"] = "emsr-b"
    results = [*simrm.compare(market, ["emsr-b", "dp"]), best]
    revenues = quoted(page, "Blue earns # with `emsr-b`, and # with `dp`, against # before")
    assert revenues == [round(result.revenue.mean) for result in results]
