import os
from pathlib import Path

import hypothesis
import pytest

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
    folder = (
        Path(os.environ.get("SIMRM_DATA", Path(__file__).parents[2] / "shared" / "data")) / name
    )
    if not folder.exists():
        pytest.skip(f"needs public data: set SIMRM_DATA to a folder that holds {name}/")
    return folder


@pytest.fixture(scope="session")
def hub():
    return public_data("hub-benchmark")
