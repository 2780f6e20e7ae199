"""Where the files that ship with the program are, in a wheel or in a checkout."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

ASSETS = _ROOT / "assets"
PROTOCOLS = _ROOT / "protocols"


def font_path(bold: bool = False) -> Path:
    """DejaVu Sans, which covers Latin, Greek and Cyrillic. matplotlib installs it."""
    # Located without importing matplotlib, which would delay the patient's screen.
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name
