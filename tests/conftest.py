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
    """From SIMRM_DATA, or from a data folder in or beside the checkout."""
    root = Path(__file__).parents[1]
    folders = [Path(os.environ.get("SIMRM_DATA", root / "data")), *root.parent.glob("*/data")]
    for folder in folders:
        if (folder / name).exists():
            return folder / name
    pytest.skip(f"needs public data: set SIMRM_DATA to a folder that holds {name}/")


@pytest.fixture(scope="session")
def hub():
    return public_data("hub-benchmark")
