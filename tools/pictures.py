"""Draw the pictures in the docs again: python -m tools.pictures"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parents[1] / "docs"


def report_picture(folder: Path) -> None:
    """From the winner down to the limits that it sets."""
    policies = "fcfs,dlp,emsr-b"
    for command in ["run", "congested", "-p", policies, "--out", "results"], ["report", "results"]:
        subprocess.run([sys.executable, "-m", "simrm", *command], cwd=folder, check=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 800})
        page.goto((folder / "results" / "report.html").as_uri())
        top = page.get_by_role("heading", name="Which policy wins").bounding_box()["y"] - 12
        bottom = page.get_by_text("Download the whole control").first.bounding_box()["y"] + 36
        clip = {"x": 0, "y": top, "width": 1100, "height": bottom - top}
        page.screenshot(path=DOCS / "report.png", clip=clip, full_page=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        report_picture(Path(temporary))
