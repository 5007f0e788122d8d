import re
import unicodedata

import pytest

import simrm
from simrm.cli.progress import _Forewarning
from simrm.policy.catalog import catalog
from simrm.policy.registry import policies_for
from simrm.support.progress import under_way
from simrm.tables.display_table import DisplayTable, text_width
from simrm_policies.lp import Dlp
from tests.browsing import HOSTILE
from tests.helpers import command, flight


def width(line):
    return sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in line)


@pytest.mark.parametrize("most", [24, 40, 60, 79])
def test_a_table_fits_and_loses_nothing(most):
    names = ["a", "東京発の確率的入札価格" * 3, "davn:readings=4,buckets=12,nesting=theft"]
    rows = [
        [name, *(f"{row}{column},234 ± 5" for column in range(6))] for row, name in enumerate(names)
    ]
    table = DisplayTable("t", ["policy", *"uvwxyz"], rows, ["a long note " * 20])
    token = text_width.set(most)
    text = str(table)
    text_width.reset(token)
    assert max(map(width, text.splitlines())) <= most
    assert all(text.count(cell) == 1 for row in rows for cell in row[1:])
    assert text.count("東") % 3 == 0 < text.count("東")


def test_the_terminal_gets_its_width_and_the_scales_in_force():
    scales = "--capacity-scale", 0.5, "--demand-scale", 2
    for asked in ("run", "-p", "dlp,pac", "-n", 5), ("solve", "-p", "dlp"), ("bound",):
        printed = command(asked[0], "two-leg", *asked[1:], *scales, COLUMNS=40).stdout
        assert "Scaled: capacity times 0.5, demand times 2." in " ".join(printed.split())
        assert max(map(len, printed.splitlines())) <= 40


def test_help_cuts_no_summary_short():
    commands = command("--help", COLUMNS=50).stdout.partition("Commands:")[2]
    assert "..." not in commands
    assert "set when sales open?" in " ".join(commands.split())


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ("dlp,pac", ["dlp", "pac"]),
        (
            "dlp:readings=2,ties=reject, PAC:readings=3",
            ["dlp:readings=2,ties=reject", "PAC:readings=3"],
        ),
        ("bid-prices:prices=[1,2],fcfs", ["bid-prices:prices=[1,2]", "fcfs"]),
        ({"name": "bid-prices:AB=1,BC=2", "label": "now, roughly"}, ["now, roughly"]),
    ],
    ids=str,
)
def test_policies_in_one_argument(given, labels):
    assert [own.label for own in policies_for(simrm.load_scenario("two-leg"), [given])] == labels


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("dlp,readings=2", "as in dlp:readings=2"),
        ("dlp,pak", "did you mean 'pac'"),
        ("dlp:readings=2,pak", "key=value"),
    ],
)
def test_a_list_that_is_not_one_is_explained(given, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.compare("two-leg", [given], 1)


def test_every_built_in_policy_is_grouped_and_in_plain_words():
    policies = catalog()["policies"]
    assert policies[0]["name"] == "auto"
    assert [own["name"] for own in policies if own["group"] == "Plug-ins"] == []


def test_notebooks_show_tables_in_which_names_stay_text(export):
    scenario = simrm.load_scenario(flight(name=HOSTILE)).scaled(demand=2)
    history = export("departure,booked,fare,product\n" + "2025-03-05,2025-03-01,10,<b>\n" * 9)
    shown = {
        "demand times 2": scenario,
        "Read 9 rows": simrm.fit(history),
        "average fare": simrm.compare(scenario, [{"name": "fcfs", "label": HOSTILE}], 2)[0],
        "Puts a price on a unit": Dlp(label=HOSTILE),
    }
    for words, thing in shown.items():
        page = thing._repr_html_()
        assert words in page
        assert set(re.findall(r"<(\w+)", page)) <= {
            "p",
            "br",
            "table",
            "caption",
            "thead",
            "tbody",
            "tr",
            "th",
            "td",
        }


def test_long_work_says_its_time_once_and_short_work_never(capsys):
    for total in 1000, 100:
        clock = iter([50, 52, 55, 60])
        note = _Forewarning(total, clock.__next__).note
        for done in 20, 40, 70, 99:
            note(done)
    assert capsys.readouterr().err == "Done 7%; at this pace, the rest takes about 93 seconds.\n"


def test_a_series_shows_its_progress_by_departure():
    news = []
    token = under_way.set(news.append)
    try:
        simrm.learn("congested", ["emsr-b", "fcfs"], series=4, departures=5)
    finally:
        under_way.reset(token)
    assert news == pytest.approx([0.4 * step for step in range(1, 11)])
