# ruff: noqa: E501 (the rows of an export are as long as they are)
import zipfile
from pathlib import Path

import pytest

import simrm
from tests.helpers import command
from tools.reproduce.resort import MAPPING

RESORT = {
    "rows": 40_060,
    "stayed": 28_938,
    "cancelled": 10_831,
    "no_shows": 291,
    "free": 751,
    "fullest_night": 187,
}
# Invented rows, under headers in the manner of each kind of system.
LAYOUTS = {
    "booking site": (
        """
        Book number,Booked by,Check-in,Check-out,Booked on,Status,Rooms,People,Price,Commission amount
        41,A,2025-06-02,2025-06-06,2025-05-01 09:12:00,ok,1,2,400 EUR,60 EUR
        42,B,2025-06-03,2025-06-04,2025-05-02 10:40:00,cancelled_by_guest,1,1,100 EUR,15 EUR
        43,C,2025-06-09,2025-06-13,2025-05-08 18:05:00,ok,2,4,800 EUR,120 EUR
        """,
        "id=Book number|arrival=Check-in|checkout=Check-out|booked=Booked "
        "on|status=Status|party=Rooms|total=Price",
    ),
    "home sharing": (
        """
        Confirmation code,Status,# of adults,Start date,End date,# of nights,Booked,Listing,Earnings
        HM1,Past guest,2,6/20/2025,6/22/2025,2,2025-05-01,Loft,$210.00
        HM2,Canceled by guest,2,6/23/2025,6/26/2025,3,2025-05-01,Loft,$0.00
        """,
        "id=Confirmation code|status=Status|arrival=Start date|nights=# of "
        "nights|booked=Booked|total=Earnings",
    ),
    "hotel system": (
        """
        CONFIRMATION_NO;ARRIVAL;DEPARTURE;NO_OF_ROOMS;INSERT_DATE;Rate;Average rate (nightly);RESV_STATUS;Cancellation fee
        1;20-JUN-25;22-JUN-25;1;01-MAY-25;BAR;99,50;CHECKED OUT;
        2;21-JUN-25;22-JUN-25;1;02-MAY-25;CORP;80,00;CANCELLED;40,00
        """,
        "id=CONFIRMATION_NO|arrival=ARRIVAL|checkout=DEPARTURE|party=NO_OF_ROOMS|booked=INSERT_DATE|rate=Average rate (nightly)|status=RESV_STATUS|kept=Cancellation fee",
    ),
    "tickets": (
        """
        Ticket no,Date of Purchase,Date of Journey,Train,From,To,Ticket Type,Passengers,Total
        1,2025-01-02,2025-01-10,IC 1,Brook,Cole,Advance,1,11
        2,2025-01-02,2025-01-10,IC 3,Ashford,Cole,Advance,2,40
        3,2025-01-02,2025-01-10,IC 1,Ashford,Brook,Advance,1,12
        """,
        "id=Ticket no|booked=Date of Purchase|departure=Date of "
        "Journey+Train|origin=From|destination=To|product=Ticket Type|party=Passengers|total=Total",
    ),
    "unknown headers": (
        """
        Kod,Wyjazd,Przyjazd,Utworzono,Stan,Kwota
        7,2025-06-06,2025-06-02,2025-05-01,ok,"400,00 zł"
        8,2025-06-04,2025-06-03,2025-05-02,cancelled,"100,00 zł"
        """,
        "checkout=Wyjazd|arrival=Przyjazd|booked=Utworzono|status=Stan|total=Kwota",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_usual_layouts_are_known(export, layout):
    text, expected = LAYOUTS[layout]
    suggestion = simrm.suggest_mapping(file := export(text))
    used = simrm.fit(file, suggestion.mapping).understood["columns"]
    assert {f"{role}={'+'.join(names)}" for role, names in used.items()} == set(expected.split("|"))
    assert ("; CHECK" in suggestion.text) == (layout == "unknown headers")
    assert suggestion.mapping.get("stops") == (
        ["Ashford", "Brook", "Cole"] if "origin" in used else None
    )


def test_what_cannot_be_settled_is_left_to_the_user(export):
    text = 'Travel date,Sold on,"Price #: [x]",Status\n01/03/2025,02/02/2025,9,"Held\n: x"'
    suggestion = simrm.suggest_mapping(file := export(text))
    assert all(words in suggestion.text for words in ("# dates: day-first", "'Held : x' (1)"))
    with pytest.raises(simrm.InputError, match="day or the month first"):
        simrm.fit(file, suggestion.mapping)


def test_with_no_mapping_the_command_writes_one_and_never_over_another(export, tmp_path):
    export(LAYOUTS["booking site"][0])
    first = command("fit", "h.csv", cwd=tmp_path)
    assert (first.returncode, "--map h-mapping.yaml" in first.stderr) == (2, True)
    assert command("map", "h.csv", cwd=tmp_path).stdout == (tmp_path / "h-mapping.yaml").read_text()
    assert "exists already" in command("fit", "h.csv", cwd=tmp_path).stderr
    assert "2 rooms" in command("fit", "h.csv", "--map", "h-mapping.yaml", cwd=tmp_path).stdout


def test_the_resort_zipped_and_among_another_hotels_rows(resort, tmp_path):
    header, *rows = resort.read_text().splitlines()
    other = [row.replace("Resort Hotel", "City Hotel") for row in rows[::3]]
    with zipfile.ZipFile(path := tmp_path / "hotels.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "hotels.csv", "\n".join([header, *sorted(rows + other, key=lambda row: row[::-1])])
        )
    text = MAPPING.read_text() + "where: {hotel: Resort Hotel}\n"
    (tmp_path / "own.yaml").write_text(text)
    for mapping in tmp_path / "own.yaml", simrm.suggest_mapping(path).mapping:
        fitted = simrm.fit(path, mapping)
        assert (fitted.counts, fitted.left_out) == (
            RESORT,
            {"no nights": 384, "a negative rate": 1},
        )


@pytest.mark.parametrize("header", ["party", "Party"])
def test_a_column_that_is_read_by_its_header_is_not_called_unused(header, tmp_path):
    first, *rows = (Path(__file__).parents[2] / "scenarios/starter/stays.csv").read_text().split()
    lines = [f"{first.replace('party', header)},remark", *(f"{row},none" for row in rows)]
    (tmp_path / "stays.csv").write_text("\n".join(lines))
    suggestion = simrm.suggest_mapping(tmp_path / "stays.csv")
    assert suggestion.text.endswith(f"simrm's own word: {header}.\n# Not used: remark.\n")
    assert "party = " in str(simrm.fit(tmp_path / "stays.csv", suggestion.mapping))
