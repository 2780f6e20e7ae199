"""Prints the figures on crashes in docs/data.md: python -m tests.benchmarks.faults [KILLS]"""

import random
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.support.kills import VICTIMS, Ward
from tests.support.processes import virtual_display

_KILLS_A_FOLDER = 20
_LONGEST_WAIT_S = 20


def main(kills):
    draw, results = random.Random(0), {victim: [] for victim in VICTIMS}
    for first in range(0, kills, _KILLS_A_FOLDER):
        with tempfile.TemporaryDirectory() as folder, closing(Ward(Path(folder), "S003")) as ward:
            for number in range(first, min(first + _KILLS_A_FOLDER, kills)):
                time.sleep(draw.uniform(0, _LONGEST_WAIT_S))
                victim = VICTIMS[number % len(VICTIMS)]
                results[victim].append(ward.kill(victim))
                print(number + 1, victim, results[victim][-1], file=sys.stderr)
    print("| Killed | Times | During a run | Most EEG lost | Session went on | `verify` clean |")
    print("|---|---|---|---|---|---|")
    for victim, found in results.items():
        lost_s = [each.lost_s for each in found if each.lost_s is not None]
        cells = [len(found), len(lost_s), f"{max(lost_s, default=0):.2f} s"]
        cells += [sum(each.is_resumed for each in found), sum(not each.problems for each in found)]
        print("|", " | ".join(map(str, [victim, *cells])), "|")


if __name__ == "__main__":
    with virtual_display():
        main(int(sys.argv[1]) if sys.argv[1:] else 100)
