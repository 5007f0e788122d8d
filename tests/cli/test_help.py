"""Each command's help asks its question, and shows examples that run."""

import re
import shlex
import textwrap

import pytest
import typer

from simrm.cli.application import app
from simrm.cli.help_pages import PAGES
from tests.helpers import command
from tests.scenario.importers.test_passengersim import BASE, LEGS

COMMANDS = typer.main.get_command(app).commands
# The first never ends, and the second needs its data; tests/service runs both.
NOT_RUN = "serve", "backup"


@pytest.mark.parametrize("name", COMMANDS)
def test_help_asks_a_question_and_leaves_its_examples_whole(name):
    printed = command(name, "--help", COLUMNS=50).stdout
    assert "?" in printed.split("\n\n")[1]
    assert " ".join(PAGES[name].about.split()[:3]) in printed
    assert any(example.startswith(f"simrm {name}") for example in PAGES[name].examples)
    for example in PAGES[name].examples:
        assert f"\n    {example}\n" in printed


def test_the_list_of_commands_has_their_questions_alone():
    printed = command("--help").stdout
    assert printed.partition("Commands:")[2].count("?") == len(COMMANDS)
    assert "Example" not in printed


@pytest.mark.parametrize("name", NOT_RUN)
def test_an_example_that_is_not_run_has_only_the_commands_arguments(name):
    for example in PAGES[name].examples:
        COMMANDS[name].make_context(name, shlex.split(example)[2:])


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAGES if name not in NOT_RUN])
def test_the_examples_run_among_the_sample_files(name, tmp_path):
    assert command("init", tmp_path).returncode == 0
    campaign = re.search("\b\n(.*)", PAGES["campaign"].about, re.DOTALL)[1]
    (tmp_path / "sweep.yaml").write_text(textwrap.dedent(campaign))
    (tmp_path / "network.yaml").write_text(BASE)
    (tmp_path / "legs.csv").write_text(LEGS)
    for example in PAGES[name].examples:
        done = command(*shlex.split(example)[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr
