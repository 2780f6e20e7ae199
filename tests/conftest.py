import os
from contextlib import closing

import pytest

from tests.support.processes import virtual_display
from workstation.clinic.folder import open_or_create

REAL_TIME = ("tests/app/", "tests/acquisition/", "tests/devices/", "tests/engine/")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes the tests with windows, streams and clocks, and another the rest."""
    for item in items:
        group = "real-time" if item.nodeid.startswith(REAL_TIME) else "computing"
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True)
def real_time_tests_go_first(request):
    is_computing = "PYTEST_XDIST_WORKER" in os.environ and not request.node.nodeid.startswith(
        REAL_TIME
    )
    if is_computing and hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, 0, 19)


@pytest.fixture(scope="session")
def display():
    with virtual_display():
        yield


@pytest.fixture(autouse=True)
def own_default_folders(tmp_path, monkeypatch):
    """No test may touch the user's real data folder."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("platformdirs.user_data_path", lambda name, **_: tmp_path / "home" / name)


@pytest.fixture
def clinic(tmp_path):
    with closing(open_or_create(tmp_path / "clinic", practice=False)) as opened:
        yield opened
