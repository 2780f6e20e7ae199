"""What all figures share, in the app and on paper: their style, and the scalp map."""

import io
import logging
import textwrap
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

import matplotlib
import mne
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workstation.bundled import east_asian_font_paths
from workstation.dsp.electrodes import has_position, map_positions
from workstation.reports.figures.palette import INK, MUTED, RULE

matplotlib.use("Agg")
# It would remark on every East Asian font that has no bold face.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

Drawing = Callable[[Figure], None]
_FEWEST_FOR_MAP = 5
_ONE_AT_A_TIME = threading.Lock()
"""matplotlib's settings are global."""


@cache
def _families() -> list[str]:
    """The font families, with East Asian ones: a protocol may name its arms in Chinese."""
    names = ["DejaVu Sans"]
    for path in east_asian_font_paths():
        with suppress(RuntimeError, OSError):
            font_manager.fontManager.addfont(path)
            names.append(font_manager.FontProperties(fname=path).get_name())
    return names


def render_png(drawing: Drawing, size_in: tuple[float, float], font_pt: float, dpi: int) -> bytes:
    """Run a drawing on a new figure in the common style, and return it as PNG.

    `size_in` is the width and height in inches. Any thread may call it; they take turns.
    """
    style = {
        "font.size": font_pt,
        "font.family": _families(),
        "axes.titlesize": "medium",
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": MUTED,
        "axes.labelcolor": MUTED,
        "axes.grid": True,
        "axes.grid.axis": "y",
        "axes.axisbelow": True,
        "grid.color": RULE,
        "grid.linewidth": 0.6,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "text.color": INK,
        "legend.frameon": False,
        "legend.fontsize": "small",
        "lines.linewidth": font_pt / 5.5,
        "lines.markersize": font_pt / 1.8,
    }
    with _ONE_AT_A_TIME, matplotlib.rc_context(style):  # type: ignore[arg-type]
        figure = Figure(figsize=size_in, layout="constrained")
        drawing(figure)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=dpi)
    return png.getvalue()


def say(axes: Axes, words: str) -> None:
    """Write a note in the middle of a plot that has nothing to show."""
    axes.text(0.5, 0.5, words, ha="center", va="center", color=MUTED, transform=axes.transAxes)


def scalp_map(
    axes: Axes, pattern: Sequence[float], channels: Sequence[str], title: str, caption: str
) -> None:
    """Draw a topographic map of a spatial pattern, one value a channel, on a scale of -1 to 1.

    Channels without a known position are left out; with too few, a note stands in its place.
    """
    placed = [row for row, name in enumerate(channels) if has_position(name)]
    axes.set_title(title, loc="center")
    if len(placed) < _FEWEST_FOR_MAP:
        axes.set_axis_off()
        say(axes, f"A map needs\n{_FEWEST_FOR_MAP} named\nelectrodes")
        return
    mne.viz.plot_topomap(
        np.array(pattern)[placed],
        map_positions([channels[row] for row in placed]) * 0.1,
        axes=axes,
        sphere=(0.0, 0.0, 0.0, 0.092),
        cmap="RdBu_r",
        vlim=(-1, 1),
        contours=4,
        show=False,
    )
    axes.set_xlabel(caption)


def escape_label(words: str, width: int = 60) -> str:
    """Wrap and escape users' words for a figure, where a dollar sign would begin a formula."""
    return textwrap.fill(words, width).replace("$", r"\$")
