import os
import re
import shutil
from pathlib import Path

import hypothesis
import pytest
from playwright.sync_api import sync_playwright

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SIMRM_EXAMPLES", 60)),
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


def public_data(name):
    """From SIMRM_DATA, or from a data folder in or beside the checkout."""
    root = Path(__file__).parents[1]
    folders = [Path(os.environ.get("SIMRM_DATA", root / "data")), *root.parent.glob("*/data")]
    for folder in folders:
        if (folder / name).exists():
            return folder / name
    pytest.skip(f"needs public data: set SIMRM_DATA to a folder that holds {name}/")


@pytest.fixture(scope="session")
def hub():
    return public_data("hub-benchmark")


@pytest.fixture
def browser_page():
    """A page in headless Chromium, which fails its test on any error or outside request."""
    if not (chromium := os.environ.get("SIMRM_CHROMIUM") or shutil.which("chromium")):
        pytest.skip("needs chromium on PATH, or its path in SIMRM_CHROMIUM")
    problems = []

    def screen(route):
        if re.match(r"file:|data:|blob:|http://127\.0\.0\.1[:/]", route.request.url):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1000, "height": 800})
        page.context.route("**", screen)
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", problems.append)
        page.problems = problems
        yield page
        browser.close()
    assert problems == []


@pytest.fixture(scope="session")
def resort():
    return public_data("hotel") / "resort-bookings.csv"


@pytest.fixture
def export(tmp_path):
    """Write an indented text as a file."""

    def write(text, name="h.csv"):
        lines = (line.lstrip(" ") for line in text.strip("\n").split("\n"))
        (tmp_path / name).write_text("\n".join(lines) + "\n", "utf-8")
        return tmp_path / name

    return write
