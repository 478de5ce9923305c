import os

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def berkeley():
    if not os.path.isfile(path := os.environ.get("TMBCI_BERKELEY", "")):
        pytest.skip("TMBCI_BERKELEY does not name Berkeley Earth's Land_and_Ocean_summary.txt")
    return path


@pytest.fixture
def pyplot():
    import matplotlib.pyplot

    yield matplotlib.pyplot
    matplotlib.pyplot.close("all")
