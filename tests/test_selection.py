"""Which tests a command line runs, and what the run's last line says of the others."""

import os
import subprocess
import sys

import pytest

from tests.fetch_data import CHECKOUT

SUITE = """
import pytest
from tests.support.selection import NOT_FETCHED

def test_quick(): pass

@pytest.mark.slow
def test_long(): pass

@pytest.mark.parametrize("name", "ab")
def test_real(name): pytest.skip(f"{NOT_FETCHED}: {name}.edf")

@pytest.mark.skip(reason="needs a robot")
def test_robot(): pass
"""
SLOW = "1 left out as slow (add --all)"
SKIPPED = (
    "2 skipped for want of public recordings (run `python -m tests.fetch_data`); "
    "1 skipped (needs a robot)"
)


@pytest.mark.parametrize(
    ("arguments", "count", "last"),
    [
        ("-p xdist.plugin -n 2", "1 passed, 3 skipped", f"Not run: {SLOW}; {SKIPPED}."),
        ("--all", "2 passed, 3 skipped", f"Not run: {SKIPPED}."),
        ("test_some.py", "2 passed, 3 skipped", f"Not run: {SKIPPED}."),
        ("test_some.py::test_long", "1 passed", "No test was skipped or left out as slow."),
        ("-m slow", "1 passed", "No test was skipped or left out as slow."),
        ("-k long", "5 deselected", f"Not run: {SLOW}."),
    ],
    ids=["xdist", "all", "file", "id", "marker", "keyword"],
)
def test_slow_tests_run_when_asked_for_and_the_last_line_tells_of_the_rest(
    tmp_path, arguments, count, last
):
    (tmp_path / "test_some.py").write_text(SUITE)
    (tmp_path / "pytest.ini").write_text("[pytest]\nmarkers = slow")
    command = [sys.executable, "-m", "pytest", "-p", "tests.support.selection", *arguments.split()]
    alone = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    alone |= {"PYTHONPATH": str(CHECKOUT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    lines = subprocess.run(
        command, cwd=tmp_path, env=alone, capture_output=True, text=True, timeout=120
    ).stdout.splitlines()
    assert count in lines[-2] and lines[-1] == last
