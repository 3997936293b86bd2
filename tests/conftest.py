from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """Publishers' files, which are not ours to ship."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the publishers' files in ../shared/data are not here")
    return SHARED_DATA
