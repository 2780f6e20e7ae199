import random
import time
from contextlib import closing

import pytest

from tests.support.kills import Ward


@pytest.mark.slow
def test_a_killed_process_loses_a_second_at_most_and_the_session_goes_on(display, tmp_path):
    draw = random.Random(0)
    with closing(Ward(tmp_path / "clinic")) as ward:
        for victim in ("engine", "all three", "app"):
            ward.await_recording()
            time.sleep(draw.uniform(0.5, 2))
            after = ward.kill(victim)
            assert after.lost_s <= 1 and after.is_resumed and after.problems == []
