"""Where artwork, protocols and fonts are, in a wheel or in a checkout."""

import os
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

ASSETS = _ROOT / "assets"
PROTOCOLS = _ROOT / "protocols"


def font_path(bold: bool = False) -> Path:
    """The file of DejaVu Sans, which covers Latin, Greek and Cyrillic. matplotlib installs it."""
    # Located without importing matplotlib, which would delay the patient's screen.
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name


def east_asian_font_paths() -> list[Path]:
    """This computer's fonts for Chinese, Japanese and Korean, of the kind that a PDF can embed."""
    windows = Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"
    candidates = [
        Path("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"),
        Path("/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf"),
        Path("/System/Library/Fonts/Supplemental/Arial Unicode.ttf"),
        windows / "msyh.ttc",
        windows / "malgun.ttf",
    ]
    return [path for path in candidates if path.is_file()]
