"""Fetches the public recordings that the tests read: `python -m tests.fetch_data`.

`public_data.tsv` gives each file's name here, its SHA-256 as laid out here, and its address.
"""

import argparse
import csv
import hashlib
import http.client
import io
import os
import sys
import urllib.error
import urllib.request
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import edfio
import platformdirs

CHECKOUT = Path(__file__).resolve().parents[1]
BESIDE_CHECKOUT = CHECKOUT.parent / "shared" / "data"
VARIABLE = "WORKSTATION_TEST_DATA"
MOTOR_CHANNELS = (
    *("Fc3", "Fcz", "Fc4", "C3", "Cz", "C4", "Cp3", "Cpz", "Cp4"),
    *("F7", "F3", "Fz", "F4", "F8", "Ft7", "Ft8", "T7", "T8", "Tp7", "Tp8"),
    *("P7", "P3", "Pz", "P4", "P8", "Po3", "Po4"),
)
UNPUBLISHED = {
    "self_paced/dorsiflexions.bdf": "it was converted from the MATLAB sample data of visualEEG",
    "formats/edf/DERIVED_latin1_annotations.edf": "it is an altered copy of a pyEDFlib sample",
}
_TIMEOUT_S = 60
_LARGEST_BYTES = 50_000_000
_FAILURES_IN_A_ROW = 3
"""After so many, a set's publisher is taken to be out of reach."""


class FetchError(Exception):
    """One file could not be had."""


class NoAnswer(FetchError):
    """The server was not reached, or broke off."""


@dataclass(frozen=True)
class PublishedFile:
    name: str
    sha256: str
    url: str

    @property
    def data_set(self):
        return self.name.partition("/")[0]

    @property
    def is_cut(self):
        return self.data_set == "motor" and not self.name.startswith("motor/original/")


@cache
def published_files():
    with Path(__file__).with_name("public_data.tsv").open(encoding="utf-8", newline="") as table:
        return tuple(PublishedFile(**row) for row in csv.DictReader(table, delimiter="\t"))


def cache_folder():
    return platformdirs.user_cache_path("neurorehab-workstation", appauthor=False) / "test-data"


def data_folder():
    """Where the tests look for the recordings."""
    if named := os.environ.get(VARIABLE):
        return Path(named).expanduser().resolve()
    return BESIDE_CHECKOUT if BESIDE_CHECKOUT.is_dir() else cache_folder()


def cut_to_motor_channels(content):
    """An EDF file with 27 of PhysioNet's 64 channels. Samples and annotations do not change."""
    edf = edfio.read_edf(content)
    edf.drop_signals([label for label in edf.labels if label.strip(".") not in MOTOR_CHANNELS])
    edf.write(cut := io.BytesIO())
    return cut.getvalue()


def _sha256(content):
    return hashlib.sha256(content).hexdigest()


def _download(url):
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as answer:
            content = answer.read(_LARGEST_BYTES)
            if len(content) == _LARGEST_BYTES:
                raise FetchError(f"{url} is far larger than the expected file")
            if answer.length:
                raise NoAnswer(f"{url} broke off {answer.length:,} bytes before its end")
            return content
    except urllib.error.HTTPError as error:
        raise FetchError(f"{url} answered {error.code} {error.reason}") from error
    except (OSError, http.client.HTTPException) as error:
        raise NoAnswer(f"no answer from {url} ({getattr(error, 'reason', error)})") from error


def fetch(file, folder):
    """Puts one file into `folder`, whole or not at all. False if it was there already."""
    path = folder / file.name
    if path.is_file() and _sha256(path.read_bytes()) == file.sha256:
        return False
    content = _download(file.url)
    if file.is_cut:
        try:
            content = cut_to_motor_channels(content)
        except Exception as error:  # on other bytes, edfio raises nearly every kind
            raise FetchError(f"{file.url} is not an EDF file ({error!r})") from error
    if (found := _sha256(content)) != file.sha256:
        raise FetchError(
            f"{file.url} is not the expected file, and was not kept: its SHA-256 is {found}, "
            f"not {file.sha256}"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return True


def fetch_set(files, folder):
    """Fetches the files of one data set, and returns how many of them are still missing."""
    fetched = present = unanswered = 0
    for file in files:
        try:
            if fetch(file, folder):
                print(f"Fetched {file.name}", flush=True)
                fetched, unanswered = fetched + 1, 0
            else:
                present += 1
        except FetchError as error:
            print(f"Could not fetch {file.name}: {error}.", file=sys.stderr)
            unanswered = unanswered + 1 if isinstance(error, NoAnswer) else 0
        if unanswered == _FAILURES_IN_A_ROW:
            print(f"Gave up on {file.data_set}. Check the connection.", file=sys.stderr)
            break
    missing = len(files) - fetched - present
    print(f"{files[0].data_set}: {fetched} fetched, {present} already there, {missing} to do.")
    return missing


def main(arguments=None, files=None):
    """Returns 0 if all that was asked for is there, 1 if some is not, and 2 for a bad folder."""
    files = files or published_files()
    known = list(dict.fromkeys(file.data_set for file in files))
    parser = argparse.ArgumentParser(
        prog="python -m tests.fetch_data",
        description="Fetch the public recordings that the tests read from their publishers.",
    )
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"{', '.join(known)}; default: all")
    parser.add_argument(
        "--to",
        type=Path,
        default=os.environ.get(VARIABLE) or cache_folder(),
        metavar="FOLDER",
        help=f"default: ${VARIABLE} if it is set, or else your cache folder",
    )
    options = parser.parse_args(arguments)
    folder = options.to.expanduser().resolve()
    if unknown := [name for name in options.sets if name not in known]:
        parser.error(f"there is no set named {unknown[0]}; the sets are {', '.join(known)}")
    if folder.is_relative_to(CHECKOUT):
        parser.error(f"{folder} is inside the repository, where the recordings must not go")

    print(f"Fetching into {folder}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        missing = sum(
            fetch_set([file for file in files if file.data_set == name], folder)
            for name in options.sets or known
        )
    except OSError as error:
        print(f"Cannot write to {folder}: {error}. Choose another with --to.", file=sys.stderr)
        return 2
    for name, why in UNPUBLISHED.items():
        if not (folder / name).exists():
            print(f"{name} cannot be fetched: {why}. Its tests will skip.")
    if folder != data_folder().resolve():
        print(f"The tests look in {data_folder()}. To use these files, set {VARIABLE}={folder}")
    if missing:
        print(f"Files to do: {missing}. Run this again; what is there is kept.", file=sys.stderr)
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
