import json

from playwright.sync_api import expect

from tests.helpers import flight
from tools.server import Server


def expected_refusals(page):
    """The browser logs each 4xx as an error."""
    page.problems[:] = [problem for problem in page.problems if "status of 4" not in str(problem)]


def test_from_the_page_to_a_report(server, browser_page, tmp_path):
    page = browser_page
    page.goto(server.url)
    expect(page.get_by_label("emsr-b")).to_be_checked(timeout=60_000)

    (file := tmp_path / "mine.json").write_text(json.dumps(flight(-1)))
    page.get_by_label("upload your own").set_input_files(file)
    expect(page.locator("[data-for=scenario]")).to_contain_text(
        "mine.json, line 1: resources[cabin].capacity"
    )
    file.write_text(
        json.dumps(
            flight(name="</script><b>mine", policies=["fcfs", {"name": "davn", "buckets": 2}])
        )
    )
    page.get_by_label("upload your own").set_input_files(file)
    expect(page.get_by_label("More, with options")).to_have_value("davn:buckets=2")

    page.get_by_label("More, with options").fill("dlp:reading=2")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("[data-for=policies]")).to_contain_text("did you mean 'readings'")
    expected_refusals(page)

    page.get_by_label("More, with options").fill("")
    page.get_by_label("bellman").check()
    page.get_by_role("button", name="Run").click()
    report = page.frame_locator("#report")
    expect(report.locator(".answer")).to_contain_text("bellman earns most", timeout=180_000)
    expect(report.locator("svg").first).to_be_visible()
    expect(page.locator("#runs strong")).to_have_text("</script><b>mine")


def test_the_page_asks_for_the_token(browser_page, tmp_path):
    with Server(tmp_path, SIMRM_TOKEN="a-token-for-this-test-only") as server:
        browser_page.goto(server.url)
        browser_page.get_by_label("Token").fill("a-token-for-this-test-only")
        browser_page.get_by_role("button", name="Continue").click()
        expect(browser_page.get_by_label("emsr-b")).to_be_checked(timeout=60_000)
        browser_page.goto("about:blank")  # or the page would go on polling a server that is gone
    expected_refusals(browser_page)
