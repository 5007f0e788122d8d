"""Checks that every page must pass."""

from importlib import resources

AXE = resources.files("axe_playwright_python").joinpath("axe.min.js").read_text("utf-8")
HOSTILE = "</script><b x='\">$x$&amp;"


def serious_findings(page):
    """Of axe-core. The report's frame runs no script, so reports are checked by themselves."""
    page.evaluate(AXE)
    found = page.evaluate("axe.run({iframes: false, resultTypes: ['violations']})")["violations"]
    return [
        (own["id"], own["nodes"][0]["html"][:200])
        for own in found
        if own["impact"] in ("serious", "critical")
    ]


def check_view(page):
    """Accessible, no wider than a phone, and with no element made of a hostile name."""
    assert serious_findings(page) == []
    assert page.locator("b").count() == 0
    size = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size(size)


def tab_to(page, target, key="Tab"):
    """Reach it by the keyboard alone."""
    target.wait_for()
    for _ in range(400):
        if target.locator(":scope:focus").count():
            return
        page.keyboard.press(key)
    raise AssertionError(f"{target} cannot be reached")


def press(page, target, key="Enter", by="Tab"):
    tab_to(page, target, by)
    page.keyboard.press(key)


def type_in(page, target, text, by="Tab"):
    tab_to(page, target, by)
    page.keyboard.press("Control+A")
    page.keyboard.insert_text(text)


def check_calendar(page, advice):
    """Each cell of a hotel's calendar has the figures of `simrm advise --json`."""
    cells = page.locator(".day").evaluate_all(
        "cells => cells.map(cell => [cell.dataset.date, "
        "...['.now', '.then', '.rate'].map(part => cell.querySelector(part).textContent)])"
    )

    def rate(entry):
        if not entry["is_open"]:
            return "closed"
        return f"{entry['bid_price']:.2f}" if entry["needs_action"] else "any"

    assert cells == [
        [entry["date"], str(entry["on_books"]), f"→ {entry['forecast']['mean']:.0f}", rate(entry)]
        for entry in advice["dates"]
    ]
    actions = page.locator(".priorities .action").all_text_contents()
    assert actions == [item["action"] for item in advice["priorities"]]
