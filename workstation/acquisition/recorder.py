"""A run's folder: raw EEG as float32 BrainVision, and the journal beside it.

Every file is only ever appended to and no header states a length, so whatever reached the disk
before a crash is a whole recording.
"""

import errno
import hashlib
import json
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout

HEADER, SAMPLES, MARKERS, JOURNAL = "eeg.vhdr", "eeg.eeg", "eeg.vmrk", "journal.jsonl"
_SYNC_S = 1.0
SPARE_BYTES = 20_000_000
"""The free space at which a recording ends: the database needs room to enter it."""


def _escaped(text: str) -> str:
    return text.replace(",", r"\1")


def header_text(layout: Layout, samples: str = SAMPLES, markers: str = MARKERS) -> str:
    """Compose the text of a BrainVision header (.vhdr) for multiplexed float32 samples in µV."""
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={samples}",
        f"MarkerFile={markers}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(layout.channels)}",
        f"SamplingInterval={1e6 / layout.rate_hz!r}",
        "",
        "[Binary Infos]",
        "BinaryFormat=IEEE_FLOAT_32",
        "",
        "[Channel Infos]",
        *(f"Ch{n}={_escaped(name)},,1,µV" for n, name in enumerate(layout.names, start=1)),
    ]
    return "\n".join(lines) + "\n"


def marker_header(samples: str = SAMPLES) -> str:
    """Compose the text that opens a BrainVision marker file (.vmrk)."""
    return (
        "Brain Vision Data Exchange Marker File, Version 1.0\n\n"
        f"[Common Infos]\nCodepage=UTF-8\nDataFile={samples}\n\n[Marker Infos]\n"
    )


def marker_line(number: int, kind: str, text: str, sample: int, date: str = "") -> str:
    """Compose one line of a marker file. `sample` counts from 0; a `date` begins with a comma."""
    return f"Mk{number}={kind},{_escaped(text)},{sample + 1},1,0{date}\n"


def _append(file: FileIO, content: bytes) -> None:
    # An unbuffered write may take only part of what it is given.
    while content:
        content = content[file.write(content) :]


class Recorder:
    """Appends a run's samples, markers and journal to new files in its folder.

    Writes reach the system at once. A thread syncs them, so a slow disk delays no feedback.
    """

    def __init__(self, folder: Path, layout: Layout) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._files = {
            name: FileIO(folder / name, "x") for name in (HEADER, SAMPLES, MARKERS, JOURNAL)
        }
        self._folder, self._marker_count = folder, 0
        self._sync_error: OSError | None = None
        self._is_disk_full = False
        _append(self._files[HEADER], header_text(layout).encode())
        _append(self._files[MARKERS], marker_header().encode())
        self._marker("New Segment", "", 0, f",{datetime.now(UTC):%Y%m%d%H%M%S%f}")
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._sync_until_closed, daemon=True)
        self._syncer.start()

    def write(self, data: Floats) -> None:
        """Append a chunk, (channels, samples), to the samples' file.

        Raises `OSError` if a sync has failed or the disk is nearly full.
        """
        if self._sync_error:
            raise self._sync_error
        if self._is_disk_full:
            raise OSError(errno.ENOSPC, "the disk is full")
        _append(self._files[SAMPLES], data.T.astype("<f4").tobytes())

    def note(self, entry: dict[str, Any]) -> None:
        """Append an entry to the journal, as one line of JSON."""
        _append(self._files[JOURNAL], (json.dumps(entry, separators=(",", ":")) + "\n").encode())

    def mark(self, sample: int, text: str) -> None:
        """Add a comment marker at a sample."""
        self._marker("Comment", text, sample)

    def mark_gap(self, sample: int) -> None:
        """Mark a sample as the first after a gap, by starting a new segment."""
        self._marker("New Segment", "", sample)

    def _marker(self, kind: str, text: str, sample: int, date: str = "") -> None:
        self._marker_count += 1
        line = marker_line(self._marker_count, kind, text, sample, date)
        _append(self._files[MARKERS], line.encode())

    def _sync_until_closed(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_SYNC_S)
            try:
                for file in self._files.values():
                    os.fsync(file.fileno())
                self._is_disk_full |= shutil.disk_usage(self._folder).free < SPARE_BYTES
            except OSError as error:
                self._sync_error = error

    def close(self) -> None:
        """Sync and close the files. Raises `OSError` if any sync failed, the last one included."""
        self._closing.set()
        self._syncer.join()
        for file in self._files.values():
            file.close()
        if self._sync_error:
            raise self._sync_error


def read_samples(folder: Path, layout: Layout) -> Floats:
    """Read every whole sample of a run, (channels, samples), exactly as the engine saw it."""
    count = len(layout.channels)
    whole = (folder / SAMPLES).stat().st_size // (4 * count)
    values = np.fromfile(folder / SAMPLES, "<f4", whole * count)
    return values.reshape(whole, count).T.astype(float)


def checksums(folder: Path) -> tuple[str, str]:
    """Compute the SHA-256 of the samples, and that of the header, markers and journal in a row."""
    with (folder / SAMPLES).open("rb") as samples:
        digest = hashlib.file_digest(samples, "sha256")
    texts = b"".join((folder / name).read_bytes() for name in (HEADER, MARKERS, JOURNAL))
    return digest.hexdigest(), hashlib.sha256(texts).hexdigest()


def read_journal(folder: Path) -> Iterator[dict[str, Any]]:
    """Yield the whole entries of a run's journal.

    A crash may cut the last line short, and a power cut may leave zeros in place of the last ones.
    """
    for line in (folder / JOURNAL).read_bytes().split(b"\0")[0].split(b"\n")[:-1]:
        yield json.loads(line)


def await_closing(folder: Path) -> None:
    """Wait up to five seconds while a run's folder is still being written to.

    An engine outlives its app for a moment, to close the recording.
    """
    with suppress(OSError, ValueError):
        for _ in range(5):
            if time.time() - (folder / SAMPLES).stat().st_mtime > _SYNC_S:
                return
            if any(entry.get("type") == "end" for entry in read_journal(folder)):
                return
            time.sleep(_SYNC_S)
