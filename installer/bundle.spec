# PyInstaller's recipe for the bundle. bundle.sh and bundle.cmd run it.

import io
import sys
from pathlib import Path

import pygame
from PIL import Image
from PyInstaller.utils.hooks import (
    collect_data_files,
    collect_dynamic_libs,
    collect_submodules,
    copy_metadata,
)

ROOT = Path(SPECPATH).parent
ICON = Path(workpath) / "icon.ico"

drawn = io.BytesIO()
pygame.image.save(pygame.image.load_sized_svg(ROOT / "assets/icon.svg", (256, 256)), drawn, "png")
Image.open(drawn).save(ICON)


def is_not_a_test(name):
    return ".tests" not in name and not name.endswith("conftest")


# These load their parts by name, on first use. MNE finds its own in .pyi files.
LAZY = ["workstation", "mne", "scipy"]
program = Analysis(
    [str(ROOT / "installer/launch.py")],
    pathex=[str(ROOT)],
    binaries=[
        library
        for package in ("pylsl", "antio")
        for library in collect_dynamic_libs(package, search_patterns=["*.dll", "*.dylib", "*.so*"])
    ],
    datas=[
        *((str(ROOT / name), f"workstation/_bundled/{name}") for name in ("assets", "protocols")),
        *collect_data_files("mne", excludes=["**/tests"]),
        *copy_metadata("antio"),
        *copy_metadata("mne"),
        *copy_metadata("pyxdf"),
    ],
    hiddenimports=[name for each in LAZY for name in collect_submodules(each, is_not_a_test)],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    # BrainFlow carries SimpleBLE, whose licence (BUSL-1.1) keeps it out of what we hand on.
    excludes=["brainflow", "tkinter", "pandas", "pytest", "IPython"],
)
code = PYZ(program.pure)


def executable(name, console):
    icon = str(ICON) if sys.platform == "win32" else None
    return EXE(code, program.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


# On Windows, a program either has a terminal or never prints. The icon starts the second.
executables = [executable("workstation", console=True)]
if sys.platform == "win32":
    executables.append(executable("workstation-app", console=False))
COLLECT(*executables, program.binaries, program.datas, name="neurorehab-workstation")
