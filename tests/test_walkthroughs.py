"""Guides whose commands build on each other run from top to bottom, with the figures they quote."""

import re
from pathlib import Path

import pytest
import yaml

import simrm
from tests.test_guides import check_shown, files, output, quoted, read, save_files, scenarios

ROOT = Path(__file__).parents[1]
STARTER = ROOT / "scenarios" / "starter"
HOTEL = {"as_of": "2025-06-01", "capacity": 30}
PAGES = ["policies", "estimating", "mixes", "own-policy"] + [
    pytest.param(page, marks=pytest.mark.slow)
    for page in ("own-data", "advice", "campaigns", "agents")
]


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_print_what_the_guide_shows(page, tmp_path):
    steps = re.findall(r"```sh\n([^`]*)```(?:\n\n```text\n([^`]*)```)?", read(page))
    assert 0 < sum(bool(shown) for _, shown in steps) == read(page).count("```text")
    folder = tmp_path
    for commands, shown in steps:
        printed = ""
        for command in commands.splitlines():
            if command.startswith("cd "):
                folder /= command.removeprefix("cd ")
            else:
                save_files(page, folder)
                printed += output(command, folder)
        check_shown(shown, printed)


def test_the_study_in_the_readme(tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8")
    ((command, shown),) = re.findall(r"```sh\n([^`]*)```\n\n```text\n([^`]*)```", readme)
    check_shown(shown, output(command, tmp_path))


@pytest.mark.parametrize(
    ("page", "name"),
    [("own-data", "bookings.csv"), ("estimating", "offers.csv"), ("estimating", "price-log.csv")],
)
def test_a_sample_file_begins_as_the_guide_shows(page, name):
    shown = re.findall(r"```csv\n([^`]*)```", read(page))
    assert any((STARTER / name).read_text().startswith(rows) for rows in shown)


def test_the_gains_of_the_policies_guide():
    (line,) = scenarios("policies")
    _, by_leg, davn, dlp, auto = simrm.compare(line, ["fcfs", "emsr-b", "davn", "dlp", "auto"])
    for before, result in ("itself", by_leg), ("network", davn), ("earn", dlp), ("left", auto):
        assert quoted("policies", f"{before}. | It gains #") == [round(result.gain.mean)]
    assert auto.chosen.startswith("dp")
    for policy in re.findall(r"`-p (\S+)`", read("policies")):
        assert simrm.compare(line, [policy], 2)[0].revenue.mean > 0


def test_what_the_guide_says_of_a_fit(tmp_path):
    fitted = simrm.fit(STARTER / "bookings.csv", STARTER / "mapping.yaml", capacity=40)
    fitted.save(tmp_path / "fitted.yaml")
    scenario = yaml.safe_load((tmp_path / "fitted.yaml").read_text("utf-8"))
    fares = {product["name"]: product["fare"] for product in scenario["products"]}
    means = {segment["wants"]: round(segment["mean"]) for segment in scenario["segments"]}
    figures = quoted(
        "own-data", "# people book the Saver fare of #, that # book the Flex fare of #"
    )
    assert figures == [means["Saver"], fares["Saver"], means["Flex"], fares["Flex"]]
    gain = simrm.compare(fitted.scenario, ["fcfs", "emsr-b"])[1].gain.mean
    assert quoted("own-data", "gains about # a departure") == [round(gain, -1)]


def test_what_the_guide_says_of_its_backtests():
    usual, own_sales = (
        simrm.backtest(
            STARTER / "bookings.csv",
            STARTER / "mapping.yaml",
            ["fcfs", "emsr-b"],
            first="2025-03-22",
            capacity=40,
            own_sales=own,
        )[1].gain
        for own in (False, True)
    )
    figures = [round(usual.mean), round(usual.ci95[1] - usual.mean)]
    assert quoted("own-data", "The gain is # a departure, give or take #") == figures
    assert quoted("own-data", "The gain falls to #") == [round(own_sales.mean)]


def advice_by_date(**options):
    advice = simrm.advise(STARTER / "stays.csv", days=30, **HOTEL, **options)
    return advice, {entry.date: entry for entry in advice.dates}


def test_what_the_advice_guide_says_of_the_weekend():
    advice, dates = advice_by_date()
    friday, saturday = (dates[f"2025-06-{day}"].bid_price for day in (20, 21))
    figures = quoted("advice", "must pay # + #, which is # a night")
    assert figures == pytest.approx([friday, saturday, (friday + saturday) / 2], abs=0.01)
    assert quoted("advice", "The last room is worth #") == pytest.approx([saturday], abs=0.01)
    record = advice.to_dict()["accuracy"][2]
    figures = quoted(
        "advice",
        "# to # days ahead, they were out by # rooms on average, and the 80% range held #%",
    )
    held = round(100 * record["range_held"])
    assert figures == [record["first"], record["last"], round(record["error"], 1), held]


def test_what_the_advice_guide_says_of_its_options(tmp_path):
    save_files("advice", tmp_path)
    sunday = advice_by_date(overrides=tmp_path / "overrides.csv")[1]["2025-06-22"]
    assert quoted("advice", "rises from 0 to #") == pytest.approx([sunday.bid_price], abs=0.01)
    saturday = advice_by_date(denied_cost=300)[1]["2025-06-21"]
    assert quoted("advice", "`authorize` rises to #") == [saturday.authorization]


def test_what_the_advice_guide_says_of_the_group():
    group = simrm.quote(STARTER / "stays.csv", arrival="2025-06-26", nights=3, party=6, **HOTEL)
    figures = quoted("advice", "would pay #, and push out other bookings worth about #")
    assert figures == [6 * 3 * 85, round(group.displacement.mean)]


def test_what_breakfast_and_a_view_are_worth():
    model = simrm.estimate(STARTER / "offers.csv", {"attributes": ["breakfast"]})
    price, breakfast = (model.coefficients[term].value for term in ("price", "breakfast"))
    constants = model.to_dict()["constants"]
    view = constants["sea-view"]["value"] - constants["standard"]["value"]
    figures = quoted("estimating", "worth about # to these customers, and a sea view about # more")
    assert figures == [round(breakfast / -price), round(view / -price)]


def test_the_gains_of_the_minibus():
    policies = ["price-fixed", "price-dp", "price-dp:overbook=cost", "auto"]
    _, moving, overbooked, auto = simrm.compare(scenarios("mixes")[0], policies, 10_000)
    assert quoted("mixes", "It gains # a trip") == [round(moving.gain.mean)]
    assert quoted("mixes", "alone. | It gains #") == [round(overbooked.gain.mean)]
    assert quoted("mixes", "It gains #, and turns away fewer") == [round(auto.gain.mean)]
    assert sum(auto.denied.values()) < sum(overbooked.denied.values()) / 2
    assert auto.chosen.startswith("menu-dp")


def run_campaign(grid, **keys):
    flight = scenarios("campaigns")[0]
    return simrm.Campaign(scenarios=[flight], policies=["fcfs", "emsr-b"], grid=grid, **keys).run()


def test_the_three_sizes_of_aircraft():
    grid = yaml.safe_load(files("campaigns")["sizes.yaml"])["grid"]
    for seats, (_, limits) in zip((50, 75, 100), run_campaign(grid), strict=True):
        figures = [round(limits.revenue.mean), round(limits.gain.mean)]
        assert quoted("campaigns", f"| {seats} | # | # |") == figures
    small, _, large = (cell.replications for cell in run_campaign(grid, precision=20))
    figures = quoted("campaigns", "about # replications with 50 seats, and about # with 100")
    assert figures == [round(small, -3), round(large, -2)]


def test_the_other_grids_of_the_campaign_guide():
    lines = re.findall(r"\| `(\S+: \[.*\])` \|", read("campaigns"))
    assert lines
    for line in lines:
        assert len(run_campaign(yaml.safe_load(line), replications=2)) == 3


def test_what_the_rule_of_thumb_earns(tmp_path):
    save_files("own-policy", tmp_path)
    mine = f"{tmp_path / 'mine.py'}:KeepBack"
    policies = ["emsr-b", mine, f"{mine}:seats_each=1.1"]
    _, plain, more = simrm.compare(tmp_path / "daily.yaml", policies)
    assert quoted("own-policy", "earns # a flight less") == [round(-plain.gain.mean)]
    assert quoted("own-policy", "it earns # more") == [round(more.gain.mean)]


def test_emsr_b_keeps_as_many_seats_as_the_agent():
    limits = simrm.solve(scenarios("agents")[0], "emsr-b").control.limits
    assert quoted("agents", "works out the same #") == [50 - limits.min()]
