"""Prints the figures of docs/performance.md: python -m tests.benchmarks.speed [NAME…]"""

import compileall
import sys

import mne
from threadpoolctl import threadpool_limits

import workstation
from tests.benchmarks.speed import computing, engine, latency, many_patients, windows
from tests.benchmarks.speed.timing import application
from tests.support.processes import virtual_display

BENCHMARKS = {
    each.__name__: each
    for each in (
        computing.cross_validation,
        computing.command,
        computing.ssd,
        computing.adaptation,
        latency.latency,
        latency.signal_loss,
        engine.load,
        engine.two_hours,
        windows.frames,
        windows.first_window,
        many_patients.many_patients,
    )
}

if __name__ == "__main__":
    compileall.compile_dir(workstation.__path__[0], quiet=1)  # as installing it does
    mne.set_log_level("error")
    print("| Work | Measured | Target |\n|---|---|---|")
    with threadpool_limits(1), virtual_display("1920x1080"):
        for name in sys.argv[1:] or BENCHMARKS:
            for cells in BENCHMARKS[name]():
                print("|", " | ".join(cells), "|", flush=True)
        if application.cache_info().currsize:
            application().shutdown()  # Qt ends the process if its display goes first
