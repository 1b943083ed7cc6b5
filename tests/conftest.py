"""What all tests share: no network, and the folder of reference material when it is at hand."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

os.environ["SUFFSTAT_OFFLINE"] = "1"
for name in ("SUFFSTAT_MIRROR", "FRED_API_KEY"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session")
def shared():
    """The folder named by SUFFSTAT_SHARED, which holds `data` and `reference`."""
    folder = os.environ.get("SUFFSTAT_SHARED")
    if not folder:
        pytest.skip("SUFFSTAT_SHARED is not set")
    return Path(folder).resolve()
