"""The signs, at the signal check, of a wrong scale or of wrong channel names."""

from collections.abc import Sequence

from workstation.acquisition.channel_map import is_plausible, size_words
from workstation.acquisition.live.common_faults import SWAMPED
from workstation.dsp.levels import Level, typical_amplitude
from workstation.engine.process.messages import Connected


def channel_doubts(connection: Connected, levels: Sequence[Level], common_fault: str) -> list[str]:
    """Say what a channel map might mend; nothing before the channels' `levels` are measured.

    A dead reference also gives a signal of the wrong size. Where `common_fault` is surely that, the
    size is not doubted, and where it could be either, the reference is to be checked first.
    """
    if not levels:
        return []
    layout, doubts = connection.source.layout, []
    size_uv = typical_amplitude(levels[row] for row in layout.rows(layout.eeg))
    if size_uv is not None and not is_plausible(size_uv) and common_fault in ("", SWAMPED):
        cause = "Check the reference and the ground. If they are sound, the unit may be wrong."
        doubt = f"The signal measures {size_words(size_uv)}, which is unlike EEG."
        doubts.append(f"{doubt} {cause}" if common_fault else doubt)
    unplaced = [name for name in layout.eeg if name not in connection.positions]
    if unplaced and connection.channel_map is None:
        listed = ", ".join(unplaced[:4]) + (" and more" if len(unplaced) > 4 else "")
        doubts.append(f"These are taken for EEG, but name no electrode: {listed}.")
    if not layout.eeg:
        doubts.append("No channel is known to be EEG.")
    return doubts
