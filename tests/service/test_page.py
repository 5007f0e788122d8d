import csv
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import simrm
from tests.browsing import HOSTILE, check_view, press, tab_to, type_in
from tests.helpers import flight
from tools.server import Server

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"
BACK = "Shift+Tab"


@pytest.fixture
def page(server, browser_page):
    expect.set_options(timeout=30_000)
    browser_page.goto(f"{server.url}/#/compare")
    expect(browser_page.get_by_label("Baseline: fcfs").first).to_be_checked()
    expect(browser_page.locator("#description")).to_contain_text("Two connecting flights")
    return browser_page


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def results_of(page, client):
    expect(page.frame_locator("#report").locator(".answer")).to_be_visible(timeout=180_000)
    return client.get(f"/campaigns/{page.url.rpartition('/')[2]}/results").json()


def test_from_an_export_to_a_backtests_report_by_keyboard(page, client, tmp_path):
    text = (STARTER / "bookings.csv").read_text("utf-8")
    hostile = '"' + HOSTILE.replace('"', '""') + '"'
    (export := tmp_path / "<b>sales.csv").write_text(text.replace("Flex", hostile), "utf-16")
    press(page, link(page, "Your bookings"))
    tab_to(page, page.get_by_label("Booking export"))
    page.get_by_label("Booking export").set_input_files(export)
    expect(page.get_by_label("Travel date holds")).to_have_value("departure")
    expect(page.locator("#understood")).to_contain_text("Read 2,059 rows of <b>sales.csv")
    expect(page.locator("#preview")).to_contain_text("Saver")

    press(page, button(page, "Confirm the mapping"))
    type_in(page, page.get_by_label("Capacity", exact=True), "35")
    press(page, page.locator("#backtest").get_by_role("button", name="Remove auto"))
    check_view(page)
    press(page, button(page, "Run the backtest"))

    (cell,) = results_of(page, client)["cells"]
    mapping = simrm.suggest_mapping(export).mapping
    own = simrm.backtest(export, mapping, ["fcfs", "emsr-b"], first="2025-03-19", capacity=35)
    assert [p["revenue"]["mean"] for p in cell["policies"]] == [p.revenue.mean for p in own]
    report = page.frame_locator("#report")
    expect(report.locator("h1")).to_have_text("<b>sales: a backtest")
    expect(report.get_by_role("img", name="Revenue by date")).to_be_visible()
    assert report.locator("b").count() == 0
    check_view(page)
    with page.expect_download() as download:
        press(page, report.get_by_role("link", name="Download the whole control").first)
    rows = list(csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines()))
    assert (rows[0]["product"], rows[0]["limit"]) == (HOSTILE, "35")


def test_a_mapping_is_mended_and_the_export_fitted(page):
    link(page, "Your bookings").click()
    page.get_by_label("Booking export").set_input_files(STARTER / "bookings.csv")
    page.get_by_label("Travel date holds").select_option("")
    expect(page.locator("#mapping-editor .error")).to_contain_text("departure")
    page.get_by_label("Travel date holds").select_option("departure")
    expect(page.locator("#understood")).to_contain_text("departure = 'Travel date'")
    mapping = page.get_by_label("Mapping", exact=True)
    text = mapping.input_value()
    mapping.fill(text + "dates: sideways\n")
    expect(button(page, f"Go to line {len(text.splitlines()) + 1}")).to_be_visible()
    mapping.fill(text)
    button(page, "Confirm the mapping").click()
    page.get_by_label("Capacity", exact=True).fill("44")
    button(page, "Fit").click()
    expect(page.locator("#overview")).to_contain_text("cabin: 44")
    expect(page.get_by_label("Pick a scenario")).to_have_value("bookings.yaml (fitted)")


def test_from_an_edited_scenario_to_a_booking_by_keyboard(page):
    editor = page.get_by_label("Scenario file")
    text = editor.input_value().replace("AB-high", json.dumps(HOSTILE))
    text = text.replace("name: two-leg", f"name: {json.dumps(HOSTILE)}")
    type_in(page, editor, text.replace("AB, capacity: 90", "AB, capacity: -4"))
    press(page, button(page, "Go to line 8"))
    assert editor.evaluate("own => own.value.slice(own.selectionStart)").startswith(
        "  - {name: AB,"
    )
    check_view(page)
    type_in(page, editor, text.replace("AB, capacity: 90", "AB, capacity: 4"))
    type_in(page, page.get_by_label("Capacity times"), "0,5")
    button(page, "Open sales").click()
    expect(page.locator("#open-sales .error")).to_contain_text("with no comma, not 0,5")
    page.get_by_label("Capacity times").fill("0.5")
    press(page, page.get_by_label("Under the policy"), "f")
    press(page, button(page, "Open sales"))

    expect(page.get_by_role("heading", name=f"{HOSTILE} under fcfs")).to_be_visible(timeout=120_000)
    news = page.locator("#inventory-news")
    left = page.locator("#remaining tbody tr").first
    press(page, button(page, f"Book {HOSTILE}"))
    expect(news).to_have_text(f"Booking 1: 1 of {HOSTILE}, for 150.00.")
    page.keyboard.press("Enter")  # the focus has stayed
    expect(left.locator("td")).to_have_text(["AB", "2", "0", "0.00"])
    expect(button(page, f"Book {HOSTILE}")).to_have_count(0)
    press(page, button(page, "Cancel booking 1"))
    expect(news).to_have_text("Booking 1 is cancelled, and 150.00 refunded.")
    type_in(page, page.get_by_label("Days before departure"), "250", BACK)
    page.keyboard.press("Enter")
    expect(news).to_have_text("It is now 250 days before departure.")
    check_view(page)
    press(page, button(page, "Depart"))
    page.go_back()
    expect(page.get_by_role("dialog")).to_be_hidden()
    page.go_forward()
    press(page, page.get_by_label("No-show: booking 2"), "Space")
    press(page, button(page, "Depart"))
    press(page, button(page, "Yes"))
    expect(page.locator("#ledger tbody tr").first).to_contain_text("departed; no-shows: 2")
    link(page, "Live inventories").click()
    expect(link(page, f"{HOSTILE} under fcfs")).to_be_visible()
    check_view(page)


def test_a_label_and_the_baseline_are_kept_and_runs_are_compared(page, client, tmp_path):
    document = flight(
        name=HOSTILE,
        resources="tables/Rooms.csv",
        policies=["fcfs", {"name": "davn", "buckets": 2}],
    )
    (tmp_path / "mine.json").write_text(json.dumps(document))
    (tmp_path / "rooms.csv").write_text("Name;Capacity\ncabin;7\n")
    upload = page.get_by_label("upload your own")
    upload.set_input_files(tmp_path / "mine.json")
    expect(page.locator("#scenario-editor .error")).to_contain_text(
        "Rooms.csv: no such file was uploaded"
    )
    upload.set_input_files(tmp_path / "rooms.csv")
    expect(page.locator("#overview")).to_contain_text("cabin: 7")

    picker = page.locator("#policies")
    assert (
        picker.get_by_role("checkbox").first.evaluate("box => box.labels[0].textContent") == " auto"
    )
    picker.get_by_label("limits", exact=True).first.check()
    row = picker.locator(".chosen li").last
    row.get_by_label("limits", exact=True).fill("7, 2")
    row.get_by_label("Label of").fill("What we do, today")
    button(page, "Remove fcfs").click()
    button(page, "Run").click()
    expect(page.locator("#setup > .error")).to_have_text("Choose which policy is the baseline.")
    row.get_by_label("Baseline").check()
    page.get_by_label("Replications").fill("30")
    button(page, "Run").click()
    (cell,) = results_of(page, client)["cells"]
    assert [own["policy"] for own in cell["policies"]] == ["What we do, today", "davn:buckets=2"]
    assert cell["policies"][0]["sales"]["c2"] <= 2
    with page.expect_popup() as popup:
        link(page, "Open full page").click()
    expect(popup.value.locator("h1")).to_have_text(f"{HOSTILE}: a comparison of policies")
    popup.value.close()
    page.reload()  # a run has its own address
    expect(page.frame_locator("#report").locator(".answer")).to_be_visible()

    link(page, "Compare policies").click()
    page.get_by_label("Pick a scenario").select_option("congested")
    expect(page.locator("#overview")).to_contain_text("cabin: 100")
    page.get_by_label("Policies learn").check()
    expect(picker.locator(".chosen code")).to_have_text(
        ["emsr-b:unconstrain=none", "emsr-b:unconstrain=em"]
    )
    for label, value in {"Series": "2", "Departures": "4", "Name": "learning"}.items():
        page.get_by_label(label, exact=True).fill(value)
    button(page, "Add something to vary").click()
    page.get_by_label("Vary", exact=True).fill("demand_scale")
    page.get_by_label("Over the values").fill("0.5, 1")
    button(page, "Run").click()
    cells = results_of(page, client)["cells"]
    assert [(own["point"], own["departures"]) for own in cells] == [
        ({"demand_scale": scale}, 4) for scale in (0.5, 1)
    ]

    link(page, "Runs").click()
    runs = page.locator("#runs li")
    expect(runs.nth(1)).to_contain_text(re.compile("Winner: .*baseline: What we do, today"))
    check_view(page)
    for number in 0, 1:
        runs.nth(number).get_by_role("checkbox").check()
    button(page, "Compare the ticked runs").click()
    revenue = page.get_by_role("table", name="Revenue").get_by_role("row", name="davn")
    expect(revenue).to_contain_text(f"{cell['policies'][1]['revenue']['mean']:,.1f} ±")
    check_view(page)
    page.go_back()
    button(page, "Delete learning").click()
    button(page, "Yes").click()
    expect(link(page, "learning")).to_have_count(0)
    assert "learning" not in [own["name"] for own in client.get("/campaigns").json()]


def test_the_page_asks_for_the_token(browser_page, tmp_path):
    with Server(tmp_path, SIMRM_TOKEN="a-token-for-this-test-only") as server:
        browser_page.goto(f"{server.url}/#/compare")
        browser_page.get_by_label("Token").fill("a-token-for-this-test-only")
        browser_page.get_by_role("button", name="Continue").click()
        expect(browser_page.get_by_label("Baseline: fcfs").first).to_be_checked(timeout=60_000)
        expect(button(browser_page, "Run")).to_be_visible()
    # The browser logs the refusal that made the page ask.
    assert ["status of 401" in str(browser_page.problems.pop())] == [True]
