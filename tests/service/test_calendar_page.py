"""A manager's days with the page, in a real browser. Figures are checked against the command's."""

import csv
import datetime
import json
import re
from pathlib import Path

import pandas
import pytest
from playwright.sync_api import expect

from tests.browsing import HOSTILE, check_calendar, check_view, press, tab_to, type_in
from tests.helpers import command
from tools.server import Server

STAYS = pandas.read_csv(Path(__file__).parents[2] / "scenarios" / "starter" / "stays.csv")
BACK = "Shift+Tab"
GUEST = "Zebedee Quill"


@pytest.fixture
def served(tmp_path):
    expect.set_options(timeout=60_000)
    with Server(tmp_path) as server:
        yield server


def export_of(day, folder):
    """The export as a hotel's system would have written it at the end of a day."""
    rows = STAYS[STAYS.booked <= day].assign(
        Guest=GUEST, id=lambda rows: [f"ZQ-{n}" for n in rows.index]
    )
    rows.loc[
        (rows.cancelled_on > day) | (rows.cancelled_on.isna() & (rows.arrival > day)),
        ["status", "cancelled_on"],
    ] = "confirmed", None
    rows.to_csv(path := folder / f"{day}.csv", index=False)
    return path


def by_command(*arguments):
    return json.loads(command(*arguments, "--capacity", "30", "--json").stdout)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def drop(page, path):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        const dropped = new DragEvent("drop", { dataTransfer, bubbles: true });
        document.querySelector("#property-view h1").dispatchEvent(dropped);
    }"""
    page.evaluate(script, [path.name, path.read_text()])


def test_from_setting_up_to_deleting(served, browser_page, tmp_path):
    page = browser_page
    first, second = (export_of(day, tmp_path) for day in ("2025-05-31", "2025-06-01"))
    page.goto(served.url)
    press(page, page.get_by_role("link", name="Set up your own hotel or line"))
    tab_to(page, page.get_by_label("Booking export"))
    page.get_by_label("Booking export").set_input_files(first)
    press(page, button(page, "Confirm the mapping"))
    expect(page.get_by_label("Rooms to sell")).to_have_value("30")
    type_in(page, page.get_by_label("Name of the property"), HOSTILE)
    check_view(page)
    press(page, button(page, "Open the calendar"))
    expect(page.locator(".day").first).to_be_visible()
    expect(page.locator("#property-view h1")).to_have_text(HOSTILE)
    check_calendar(page, by_command("advise", first))
    expect(page.locator("#kept")).to_contain_text("keeps no other column")

    # The second morning is one step, and a wrong file changes nothing.
    drop(page, second)
    expect(page.locator(".changes")).to_contain_text("Since Sat 31 May 2025")
    advice = by_command("advise", second)
    check_calendar(page, advice)
    (junk := tmp_path / "junk.csv").write_text("a,b\n1,2\n")
    page.get_by_label("Drop this morning's export here").set_input_files(junk)
    expect(page.locator("#property-view > .error")).to_contain_text("The advice below is as it was")
    drop(page, first)
    expect(page.locator("#sure")).to_contain_text("its books are of 2025-05-31")
    press(page, button(page, "No"))
    check_calendar(page, advice)
    assert [re.search(r"status of (\d+)", problem)[1] for problem in page.problems] == [
        "422",
        "409",
    ]
    page.problems.clear()

    press(page, page.locator('.day[data-date="2025-06-22"]'))
    press(page, button(page, "Quote a group here"))
    dialog = page.get_by_role("dialog", name="Quote a group")
    for label, text in ("Rooms", "6"), ("Nights", "3"), ("Rate offered, a room and night", "85"):
        type_in(page, dialog.get_by_label(label, exact=True), text)
    page.keyboard.press("Enter")
    group = "--arrival", "2025-06-22", "--party", "6", "--nights", "3", "--rate", "85"
    for sentence in by_command("quote", second, *group)["summary"]:
        expect(page.locator("#quote")).to_contain_text(sentence)
    check_view(page)
    page.keyboard.press("Escape")

    press(page, button(page, "Mark an event"), by=BACK)
    type_in(page, page.get_by_label("Event", exact=True), f"={HOSTILE}")
    page.get_by_label("First date").fill("2025-06-10")
    page.get_by_label("Last date").fill("2025-06-11")
    press(page, button(page, "Save the event"))
    expect(page.locator('.day[data-date="2025-06-11"]')).to_contain_text("★")

    press(page, page.locator('.day[data-date="2025-06-22"]'))
    press(page, button(page, "Override this forecast"))
    type_in(page, page.get_by_label("Rooms wanted in all"), "45")
    type_in(page, page.get_by_label("Reason"), HOSTILE)
    check_view(page)
    page.keyboard.press("Enter")
    expect(page.locator("#property-news")).to_contain_text(
        "Sun 22 June 2025: lowest rate from any rate to"
    )
    tables = {
        "events": {"name": f"={HOSTILE}", "from": "2025-06-10", "to": "2025-06-11"},
        "overrides": {"date": "2025-06-22", "forecast": 45, "reason": HOSTILE},
    }
    flags = []
    for name, row in tables.items():
        pandas.DataFrame([row]).to_csv(tmp_path / f"{name}.csv", index=False)
        flags += [f"--{name}", tmp_path / f"{name}.csv"]
    advice = by_command("advise", second, *flags, "--out", tmp_path / "out")
    check_calendar(page, advice)
    check_view(page)
    assert not re.search(r"--\w", page.locator("#property-view").text_content())

    for name in "dates", "lowest-rates":
        with page.expect_download() as download:
            press(page, page.get_by_role("link", name=f"Download the {name.replace('-', ' ')}"))
        assert (
            Path(download.value.path()).read_bytes()
            == (tmp_path / "out" / f"{name}.csv").read_bytes()
        )
    rows = list(
        csv.DictReader((tmp_path / "out" / "dates.csv").read_text("utf-8-sig").splitlines())
    )
    assert (rows[8]["event"], rows[20]["override"]) == (f"'={HOSTILE}", HOSTILE)

    served.kill()
    served.start()
    page.goto(served.url)
    expect(page.locator(".changes")).to_contain_text("Since Sat 31 May 2025")
    check_calendar(page, advice)
    press(page, page.get_by_role("button", name="Remove ✎ 2025-06-22"))
    expect(page.locator('.day[data-date="2025-06-22"] .rate')).to_have_text("any")

    def holds(text):
        return any(
            text.encode() in file.read_bytes() for file in served.data.rglob("*") if file.is_file()
        )

    assert (holds(GUEST), holds("ZQ-"), holds("2025-06-01.csv")) == (False, False, True)
    press(page, button(page, "Settings"))
    press(page, button(page, "Delete this property"))
    press(page, button(page, "Yes"))
    expect(button(page, "See a sample hotel")).to_be_visible()
    expect(page.locator("#properties li")).to_have_count(0)
    assert (holds("2025-06-01.csv"), holds("</script>")) == (False, False)


@pytest.mark.slow
def test_a_newcomer_sees_a_calendar_in_one_click_and_its_record_in_another(served, browser_page):
    page = browser_page
    page.set_viewport_size({"width": 375, "height": 740})
    page.goto(served.url)
    button(page, "See a sample hotel").wait_for()
    check_view(page)
    button(page, "See a sample hotel").click()
    expect(page.locator(".priorities li")).to_have_count(3)
    expect(page.locator(".priorities .action").first).to_be_in_viewport()
    clipped = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth).length"
    assert page.locator(".day").evaluate_all(clipped) == 0

    button(page, "Settings").click()
    page.get_by_label("Rooms to sell").fill("24")
    button(page, "Save the settings").click()
    expect(page.locator(".legend")).to_contain_text("(of 24)")
    button(page, "Can I trust this?").click()
    gain = re.compile(r"With your 24 rooms, the advice earned \d")
    expect(page.locator("#replays")).to_contain_text(gain, timeout=200_000)
    expect(page.locator("#replays")).to_contain_text("Other weeks could differ")
    check_view(page)


def test_the_preview_has_only_rows_that_are_kept(served, browser_page, tmp_path):
    rows = STAYS[:400].assign(hotel=["Resort"] * 150 + ["City"] * 250)
    rows.to_csv(path := tmp_path / "two.csv", index=False)
    page = browser_page
    page.goto(f"{served.url}/#/set-up")
    page.get_by_label("Booking export").wait_for()
    page.get_by_label("Booking export").set_input_files(path)
    expect(page.locator("#preview tbody tr td:first-child")).to_have_text(["City"] * 8)
    expect(page.locator("#preview tbody tr td:nth-child(2)")).to_have_text(
        list(rows.arrival[150:158])
    )


def test_a_booking_made_today_does_not_take_todays_advice_away(served, browser_page, tmp_path):
    shift = pandas.Timestamp(datetime.date.today()) - pandas.Timestamp("2025-05-31")
    rows = pandas.read_csv(export_of("2025-05-31", tmp_path))
    for name in "arrival", "booked", "cancelled_on":
        rows[name] = pandas.to_datetime(rows[name]) + shift
    rows[rows.booked < rows.booked.max()].to_csv(first := tmp_path / "first.csv", index=False)
    rows.assign(**{"Room type": "Twin"}).to_csv(second := tmp_path / "second.csv", index=False)
    page = browser_page
    page.goto(f"{served.url}/#/set-up")
    page.get_by_label("Booking export").wait_for()
    page.get_by_label("Booking export").set_input_files(second)
    button(page, "Give each type its own rooms").click()
    expect(page.get_by_label("Room type holds")).to_have_value("room_type")
    page.get_by_label("Booking export").set_input_files(first)
    expect(page.locator("#understood")).to_contain_text("first.csv")
    button(page, "Confirm the mapping").click()
    page.get_by_label("Rooms to sell").fill("20")
    button(page, "Open the calendar").click()
    expect(page.locator(".day").first.locator(".rate")).to_have_text("closed")
    drop(page, second)
    expect(page.locator(".today")).to_contain_text(re.compile("For today, .* was: closed"))

    page.locator(".day").first.focus()
    for key in "ArrowDown", "ArrowRight", "ArrowRight", "ArrowLeft":
        page.keyboard.press(key)
    expect(page.locator(".day").nth(8)).to_be_focused()
    page.keyboard.press("Enter")
    page.locator(":popover-open").get_by_role("button", name="Override this forecast").click()
    page.get_by_label("Rooms wanted in all").fill("2")
    page.get_by_label("Reason").fill("Two more")
    button(page, "Save the override").click()
    expect(page.locator("#sure")).to_contain_text("are on the books already")
