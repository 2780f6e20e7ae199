"""Writes CSV in which text stays text, and the folders that exports go into."""

import csv
import io
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from workstation.errors import Refusal


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    # A spreadsheet would take these for the start of a formula.
    is_risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_risky else value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file in UTF-8, with truth values as 1 or 0.

    Excel needs a byte-order mark for anything past ASCII, and only then gets one.
    """
    content = io.StringIO()
    csv.writer(content).writerows([map(_cell, row) for row in (header, *rows)])
    text = content.getvalue()
    try:
        path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))
    except OSError as error:
        raise Refusal(f"{path} could not be written: {error.strerror}.") from error


@contextmanager
def new_folder(out: Path) -> Iterator[Path]:
    """Give a scratch folder to fill, whose content moves to `out` only once it is whole.

    An `out` that is a file, or a folder that is not empty, is refused.
    """
    try:
        if out.exists() and (out.is_file() or any(out.iterdir())):
            raise Refusal(f"{out} is not empty, and an export replaces nothing. Name a new folder.")
        out.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=out.parent))
        try:
            (filled := scratch / "export").mkdir()
            yield filled
            out.mkdir(exist_ok=True)
            for part in filled.iterdir():
                part.rename(out / part.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise Refusal(f"The export could not be written to {out}: {error.strerror}.") from error
