import os
from contextlib import closing

import pytest

from tests.support.processes import virtual_display
from workstation.clinic.folder import open_or_create

REAL_TIME = (
    "tests/app/",
    "tests/acquisition/boards/",
    "tests/acquisition/test_sources.py",
    "tests/cli/test_rehearse.py",
    "tests/devices/",
    "tests/engine/process/",
)


def _group(test):
    if test.nodeid.startswith(REAL_TIME):
        return "real-time"
    return test.path.parent.name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes the tests with windows and clocks, and the others a folder at a time."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """The real-time tests get the processor first."""
    is_worker = "PYTEST_XDIST_WORKER" in os.environ
    if is_worker and _group(item) != "real-time" and hasattr(os, "setpriority"):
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
