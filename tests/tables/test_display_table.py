"""Tables as people see them."""

import pytest

from simrm.tables.display_table import DisplayTable, text_width, wrapped


@pytest.fixture
def width():
    token = text_width.set(None)
    yield text_width.set
    text_width.reset(token)


def test_a_table_as_text():
    columns = {"fare_class": ["Y", "Q"], "sold": [1200, None], "load": [1.0, -0.0001]}
    table = DisplayTable.of("Sales", columns | {"fare": [1.5, 20]}, ["One.", "Two."])
    assert str(table).split("\n") == [
        "Sales",
        "",
        "fare class   sold   load   fare",
        "----------  -----  -----  -----",
        "Y           1,200  1.000   1.50",
        "Q               -  0.000  20.00",
        "",
        "One.",
        "Two.",
    ]


def test_a_table_as_html():
    below = DisplayTable("More", ["n"], [])
    table = DisplayTable("a&b", ["n", "x"], [["<", "1"]], ["p", "q"], 1, ["First"], [below])
    assert table.html() == (
        "<p>First</p><table><caption>a&amp;b</caption><thead><tr>"
        '<th style="text-align:left">n</th><th style="text-align:right">x</th></tr></thead>'
        '<tbody><tr><td style="text-align:left">&lt;</td><td style="text-align:right">1</td></tr>'
        f"</tbody></table><p>p<br>q</p>{below.html()}"
    )


def test_long_prose_goes_on_below_with_an_indent(width):
    assert wrapped(["one two three four", "five"]) == "one two three four\nfive"
    width(12)
    assert wrapped(["one two three four", "five"]) == "one two\n  three four\nfive"
    assert wrapped(["a well-known-and-long word"]) == "a\n  well-known-and-long\n  word"


def test_columns_that_do_not_fit_go_below_with_the_names_again(width):
    table = DisplayTable("", ["name", "first", "second"], [["a", "1", "2"]])
    width(19)
    assert str(table) == "name  first  second\n----  -----  ------\na         1       2"
    width(18)
    assert str(table).split("\n\n") == [
        "name  first\n----  -----\na         1",
        "name  second\n----  ------\na          2",
    ]


def test_a_long_name_is_folded_between_its_words(width):
    width(17)
    table = DisplayTable("", ["policy", "gain"], [["davn:readings=4", "1"]])
    assert str(table).split("\n") == [
        "policy       gain",
        "-----------  ----",
        "davn:           1",
        "readings=4",
    ]


def test_a_table_cut_short_says_so():
    table = DisplayTable("", ["n"], [["a"], ["b"], ["c"]], ["Note."])
    assert table.first(3) == table
    assert table.first(2).rows == [["a"], ["b"]]
    assert table.first(2).notes == ["These are the first 2 of 3.", "Note."]
