"""EEG for the tests: real recordings, which are never part of the checkout, or simulated ones.

A `person` is either one of the public recordings, such as "S001", or a simulated one.
"""

import os
from functools import cache

import pytest

from tests.fetch_data import data_folder, published_files
from tests.support import simulated
from tests.support.selection import NOT_FETCHED, NOT_PUBLISHED
from tests.support.simulated import VIRTUAL, is_virtual
from workstation.offline.rest_files import read_rest

DATA = data_folder()
PEOPLE = ["S001", "S003", "S015"]
CLOSING_ZEROS = 128
"""Their resting files end in this many samples of padding."""


def real_file(relative):
    """Skips the test if the file is absent; or fails it, where `CI` is set."""
    path = DATA / relative
    if not path.exists():
        is_published = any(each.name == relative for each in published_files())
        reason = NOT_FETCHED if is_published else NOT_PUBLISHED
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{reason}: {path}")
    return path


def virtual_and(*real, slow=False):
    """Runs a test for a simulated `person` and for real ones; with `slow`, those under --all."""
    marks = [pytest.mark.slow] if slow else []
    return pytest.mark.parametrize(
        "person", [VIRTUAL, *(pytest.param(name, marks=marks) for name in real)]
    )


def eyes_open(person):
    if is_virtual(person):
        return simulated.rest_files(person)[0]
    return real_file(f"motor/{person}/{person}R01.edf")


def eyes_closed(person):
    if is_virtual(person):
        return simulated.rest_files(person)[1]
    return real_file(f"motor/{person}/{person}R02.edf")


@cache
def rest_of(person):
    return read_rest(eyes_open(person), eyes_closed(person))[0]
