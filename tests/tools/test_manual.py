"""A small manual, built with the settings of the real one."""

import shutil

import pytest
import yaml

from tools import manual


@pytest.fixture
def root(tmp_path):
    settings = yaml.safe_load((manual.ROOT / "mkdocs.yml").read_text("utf-8"))
    settings["nav"] = ["index.md", {"Guides": ["walks.md"]}]
    settings["plugins"] = [plugin for plugin in settings["plugins"] if isinstance(plugin, str)]
    (tmp_path / "mkdocs.yml").write_text(yaml.safe_dump(settings))
    shutil.copytree(manual.ROOT / "docs" / "scripts", tmp_path / "docs" / "scripts")
    (tmp_path / "docs" / "index.md").write_text("# Home\n\n[Why](walks.md#causes)\n")
    return tmp_path


WALKS = {"walks.md": "# Walks\n\n## Causes\n\nOverbooking by a dozen rooms.\n"}


def test_it_opens_from_a_folder_and_searches_with_no_outside_request(root, browser_page):
    assert manual.build(root, WALKS) == 0
    browser_page.goto((root / "site" / "index.html").as_uri())
    browser_page.locator(".md-search__button").click()
    browser_page.get_by_role("combobox").fill("dozen")
    browser_page.locator("a", has_text="Overbooking by a dozen").click()
    browser_page.wait_for_url("**/walks.html*")


@pytest.mark.parametrize("link", ["runs.md", "walks.md#costs"])
def test_a_broken_link_or_anchor_fails_the_build(root, link):
    (root / "docs" / "index.md").write_text(f"# Home\n\n[Why]({link})\n")
    assert manual.build(root, WALKS) != 0


@pytest.mark.parametrize(
    ("generated", "stray"), [({}, "walks.md"), (WALKS | {"runs.md": "# Runs"}, "runs.md")]
)
def test_the_navigation_has_every_page_and_no_other(root, generated, stray):
    with pytest.raises(SystemExit, match=f": {stray}$"):
        manual.build(root, generated)
