"""The docstrings, the docs' examples and the scripts all run."""

import datetime
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simrm
from tests.test_guides import save_files
from tools.features import feature_table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


GUIDES = [pytest.param(f"{name}.md", marks=pytest.mark.slow) for name in ("hotel", "airline")]


def write_exports(folder):
    rng = random.Random(0)
    stays = ["Check-in,Nights,Booked on,Rate"]
    tickets = ["Travel date,Sold on,From,To,Ticket type,Price"]
    for day in range(150):
        date = datetime.date(2025, 3, 1) + datetime.timedelta(day)
        for _ in range(25):
            booked = date - datetime.timedelta(rng.randrange(40))
            stays.append(f"{date},{rng.randint(1, 3)},{booked},{rng.randrange(80, 200)}")
        for _ in range(60 * (day < 60)):
            first, last = sorted(rng.sample(range(3), 2))
            kind, fare, lead = rng.choice([("Saver", 10, 20), ("Flex", 25, 0)])
            sold = date - datetime.timedelta(lead + rng.randrange(20))
            tickets.append(
                f"{date},{sold},{'ABC'[first]},{'ABC'[last]},{kind},{fare * (last - first)}"
            )
    (folder / "stays.csv").write_text("\n".join(stays))
    (folder / "tickets.csv").write_text("\n".join(tickets))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_in_the_docs(page, tmp_path):
    shutil.copytree(ROOT / "scenarios" / "starter", tmp_path, dirs_exist_ok=True)
    if page.parent.name == "docs":
        save_files(page.stem, tmp_path)
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_scenarios_in_the_docs(tmp_path):
    texts = [text for page in PAGES for text in blocks(page, "yaml") if text.startswith("format:")]
    assert texts
    for text in texts:
        (tmp_path / "example.yaml").write_text(text)
        assert simrm.compare(tmp_path / "example.yaml", replications=5)[0].revenue.mean > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("script", sorted(ROOT.glob("scenarios/[a-z]*.py")), ids=lambda s: s.name)
@pytest.mark.slow
def test_scripts(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "±" in done.stdout


def test_the_table_of_features_is_current():
    assert feature_table() in (ROOT / "docs" / "policies-reference.md").read_text()


@pytest.mark.parametrize("page", ["tutorial.md", "rail.md", *GUIDES])
def test_shell_commands_in_the_docs(page, tmp_path):
    page = ROOT / "docs" / page
    for text in blocks(page, "yaml"):
        (tmp_path / "shuttle.yaml").write_text(text)
    write_exports(tmp_path)
    script = f'set -e; simrm() {{ "{sys.executable}" -m simrm "$@"; }}\n' + "".join(
        blocks(page, "sh")
    )
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "±" in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize("scenario", ["two-leg", "plant", "parallel-flights"])
def test_the_guides_policy_sells_as_decomposition_does(scenario, tmp_path):
    (code,) = blocks(ROOT / "docs" / "own-policy-reference.md", "python")
    (tmp_path / "mine.py").write_text(code)
    policies = ["decomposition:readings=2", f"{tmp_path / 'mine.py'}:ByLeg:readings=2"]
    built_in, own = simrm.compare(scenario, policies, 20)
    assert own.revenues.tolist() == built_in.revenues.tolist()
