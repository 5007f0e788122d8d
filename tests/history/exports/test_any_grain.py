"""One known history, whatever a row of its export stands for, gives its bookings and revenue."""

import hypothesis
from hypothesis import strategies as st

import simrm
from tests.history.exports import layouts

HOTEL, RAIL = layouts.history(hotel=True), layouts.history(hotel=False)


def drawn(data):
    def choose(options):
        return data.draw(st.sampled_from(options))

    if choose(["hotel", "hotel too", "rail"]) == "rail":
        return layouts.rail_layout(RAIL, choose), layouts.truth(RAIL)
    return layouts.hotel_layout(HOTEL, choose), layouts.truth(HOTEL)


@hypothesis.given(st.data())
def test_the_right_mapping_gives_the_history(data):
    layout, truth = drawn(data)
    assert layouts.read(layout.frame(), layout.mapping)[0] == truth


@hypothesis.given(st.data())
def test_the_suggested_mapping_gives_it_too_or_a_warning_does(data):
    layout, truth = drawn(data)
    suggestion = simrm.suggest_mapping(layout.frame())
    mapping = suggestion.mapping
    assert ("# time_zone:" in suggestion.text) == ("time_zone" in layout.mapping)
    if "time_zone" in layout.mapping:
        mapping["time_zone"] = layouts.ZONE.key
    totals, warnings = layouts.read(layout.frame(), mapping)
    if totals != truth:
        # Only units under an unknown header, beside the price of one, cannot be told by the data.
        assert {"Antall", "Rom"} & set(layout.rows[0])
        right = f"it gives {truth.bookings} bookings, {truth.units} "
        assert any(right in text and f"{truth.earned:,} earned" in text for text in warnings)
