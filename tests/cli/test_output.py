import os
import subprocess
import sys

import pytest

from workstation.bundled import PROTOCOLS
from workstation.error_log import log_path


@pytest.mark.parametrize(("name", "code"), [("quick-tour.toml", 0), ("absent.toml", 2)])
def test_a_reader_that_has_gone_changes_neither_the_exit_code_nor_the_log(name, code):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "workstation", "protocol", "check", PROTOCOLS / name]
    with os.fdopen(writing) as pipe:
        done = subprocess.run(command, stdout=pipe, stderr=pipe if code else subprocess.PIPE)
    assert done.returncode == code and not done.stderr
    assert not log_path().exists()
