from contextlib import closing

import pytest

from tests.support.processes import virtual_display
from workstation.clinic.folder import open_or_create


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
