"""The whole data folder in one zip file, and back."""

import hashlib
import json
import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import IO

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date, open_clinic
from workstation.errors import Refusal
from workstation.store.access import FolderEvent, FolderEventKind
from workstation.store.database import DATABASE
from workstation.store.records import Patient

FORMAT = 1
_MANIFEST = "backup.json"
_FOLDERS = ("recordings", "models", "reports")
_MEMBER = re.compile(rf"{DATABASE}|({'|'.join(_FOLDERS)})(/(?!\.\.?(/|$))[^/\\:]+)+")
OnProgress = Callable[[int, int], None]
"""A callback that is given the files done and their total. It may raise to cancel."""


def _copied(source: IO[bytes], target: IO[bytes] | None) -> str:
    """Copy a stream, or only read it if there is no target, and return its SHA-256."""
    digest = hashlib.sha256()
    while block := source.read(1 << 20):
        digest.update(block)
        if target:
            target.write(block)
    return digest.hexdigest()


def backup_name(clinic: Clinic) -> str:
    """A file name for a backup, with the local date and time."""
    return f"workstation-backup-{clinic.now().astimezone():%Y-%m-%d-%H%M%S}.zip"


def _write(clinic: Clinic, file: IO[bytes], on_progress: OnProgress) -> None:
    folder, sums = clinic.store.folder, {}
    with tempfile.TemporaryDirectory(dir=folder) as scratch, zipfile.ZipFile(file, "w") as archive:
        # The database first, so that every file which it names is there by the time it is copied.
        files = {DATABASE: Path(scratch) / DATABASE}
        clinic.store.snapshot(files[DATABASE])
        found = (path for name in _FOLDERS for path in sorted((folder / name).rglob("*")))
        files |= {path.relative_to(folder).as_posix(): path for path in found if path.is_file()}
        for done, (name, path) in enumerate(files.items()):
            on_progress(done, len(files))
            if _MEMBER.fullmatch(name):
                with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as target:
                    sums[name] = _copied(source, target)
        manifest = {"format": FORMAT, "made": clinic.now().isoformat(), "files": sums}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))


def back_up(clinic: Clinic, out: Path, on_progress: OnProgress = lambda done, total: None) -> Path:
    """Write the data folder to a zip file, read that back to check it, and return its path.

    `out` is a folder, or a file's name that ends in .zip.
    """
    clinic.require(Permission.MANAGE_DATA)
    path = (out if out.suffix.lower() == ".zip" else out / backup_name(clinic)).resolve()
    if path.is_relative_to(clinic.store.folder.resolve()):
        raise Refusal("A backup inside the data folder would be lost with it. Choose another disk.")
    if path.exists():
        raise Refusal(f"{path} exists, and a backup replaces nothing. Choose another name.")
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch(mode=0o600)
        with partial.open("wb") as file:
            _write(clinic, file, on_progress)
            file.flush()
            os.fsync(file.fileno())
        _unpack(partial, None, on_progress)
        partial.replace(path)
    except OSError as error:
        raise Refusal(f"The backup could not be written to {path}: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
    clinic.note(FolderEventKind.BACKUP, str(path))
    return path


def _unpack(path: Path, folder: Path | None, on_progress: OnProgress) -> str:
    """Check every file and, given a folder, write it there. Gives the time of the backup."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] > FORMAT:
                raise Refusal(f"A newer version of this program wrote {path}. Install that one.")
            files = manifest["files"]
            if DATABASE not in files or not all(map(_MEMBER.fullmatch, files)):
                raise ValueError("it lists other files than those of a data folder")
            size = sum(archive.getinfo(name).file_size for name in files)
            if folder and size > shutil.disk_usage(folder).free:
                raise Refusal(f"The backup needs {size / 1e9:.1f} GB, more than the disk has free.")
            for done, (name, checksum) in enumerate(files.items()):
                on_progress(done, len(files))
                with archive.open(name) as source:
                    if _extracted(source, folder / name if folder else None) != checksum:
                        raise ValueError(f"{name} has changed")
            return str(manifest["made"])
    except (zipfile.BadZipFile, ValueError, KeyError, TypeError, EOFError) as error:
        raise Refusal(f"{path} is damaged, or is no backup of this program ({error}).") from error


def _extracted(source: IO[bytes], path: Path | None) -> str:
    if path is None:
        return _copied(source, None)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.touch(mode=0o600)
    with path.open("wb") as target:
        return _copied(source, target)


def restore(path: Path, folder: Path, on_progress: OnProgress = lambda done, total: None) -> None:
    """Check a backup and unpack it into a new or empty folder.

    That folder then asks for the passwords that the backup knew.
    """
    if not path.is_file():
        raise Refusal(f"There is no backup file {path}.")
    try:
        if folder.exists() and any(folder.iterdir()):
            raise Refusal(f"{folder} is not empty, and a restore replaces nothing. Name a new one.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            staged = Path(scratch) / "restored"
            staged.mkdir(mode=0o700)
            made = _unpack(path, staged, on_progress)
            with closing(open_clinic(staged)) as clinic:
                detail = f"From {path.name}, made at {made}."
                event = FolderEvent(at=clinic.now(), kind=FolderEventKind.RESTORE, detail=detail)
                clinic.store.save(event, clinic.operator)
            if folder.exists():
                folder.rmdir()
            staged.rename(folder)
    except OSError as error:
        raise Refusal(f"{path} could not be restored to {folder}: {error.strerror}.") from error


def stage_restore(clinic: Clinic, path: Path, on_progress: OnProgress) -> Path:
    """Restore beside the open folder, for `swap_in_restored` once that is closed."""
    clinic.require(Permission.MANAGE_DATA)
    folder = clinic.store.folder
    staged = folder.with_name(f"{folder.name}-restored-{clinic.now():%Y%m%d-%H%M%S}")
    restore(path, staged, on_progress)
    with closing(open_clinic(staged)) as other:
        is_alike = other.settings.is_practice == clinic.settings.is_practice
    if not is_alike:
        shutil.rmtree(staged)
        raise Refusal("Practice data and a clinic's data cannot take each other's place.")
    return staged


def swap_in_restored(folder: Path, staged: Path) -> Path:
    """Move a staged restore to `folder`, and return the path where the former folder is kept."""
    former = staged.with_name(staged.name.replace("-restored-", "-before-"))
    try:
        folder.rename(former)
        try:
            staged.rename(folder)
        except OSError:
            former.rename(folder)
            raise
    except OSError as error:
        raise Refusal(
            f"{folder} could not be moved aside: {error.strerror}. It is as it was, and the "
            f"restored data lies in {staged}."
        ) from error
    return former


def last_backup(clinic: Clinic) -> FolderEvent | None:
    """The event of the latest backup, if one was made."""
    return next(reversed(clinic.store.find(FolderEvent, kind=FolderEventKind.BACKUP)), None)


def backup_reminder(clinic: Clinic) -> str:
    """A reminder if a clinic with patients has no backup or an old one; otherwise empty."""
    if clinic.settings.is_practice or not clinic.store.count(Patient):
        return ""
    last = last_backup(clinic)
    days = (clinic.today - local_date(last.at)).days if last else None
    if days is not None and days < clinic.settings.backup_days:
        return ""
    state = "There is no backup yet." if days is None else f"The last backup is {days} days old."
    return state if clinic.may(Permission.MANAGE_DATA) else f"{state} Tell a coordinator."
