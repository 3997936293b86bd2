import pytest

from tests import books


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """The study file of a small book with all three products."""
    return books.write(tmp_path_factory.mktemp("mixed"))
