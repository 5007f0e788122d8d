"""The sample hotel, which a newcomer can open with no export of their own."""

import datetime
from importlib import resources

from simrm.service.properties.bodies import Settings
from simrm.service.properties.desk import Desk
from simrm.service.properties.mornings import first_morning, next_morning
from simrm.tables.uploads import Uploads

_SETTINGS = {"name": "Sample hotel (made-up bookings)", "capacity": 30}
_YESTERDAY, _TODAY = datetime.date(2025, 5, 31), datetime.date(2025, 6, 1)


def sample_hotel() -> Desk:
    """The starter's hotel on its second morning, so that something has changed."""
    stays = resources.files("simrm_scenarios").joinpath("starter", "stays.csv").read_bytes()
    files = list(Uploads([("stays.csv", stays)]))
    desk = first_morning(Settings.model_validate(_SETTINGS), files, None, _YESTERDAY)
    return next_morning(desk, files, None, _TODAY, replace=False)
