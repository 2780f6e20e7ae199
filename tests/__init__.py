"""Whatever imports the tests, benchmarks included, keeps LSL on this computer."""

import os
from pathlib import Path

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_loopback.cfg"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more threads are slower
os.environ["SDL_AUDIODRIVER"] = "dummy"
os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
