"""The delay that an amplifier's bursts add, and the steps for which it is too long."""

from workstation.acquisition.source import LATE_S, LONGEST_BURST_S, STEADY_S, Timing
from workstation.protocol.steps.base import Step, Trait

_SHORTEN = (
    "To shorten it, choose smaller chunks or blocks in the amplifier's software, or for an OpenBCI "
    "dongle set its port's latency timer to 1 ms."
)


def _bursts(timing: Timing) -> str:
    return f"The EEG arrives in bursts, {timing.burst_s:.1f} s apart"


def delay_note(timing: Timing) -> str:
    """Say what a stream's bursts delay, and how to shorten that; nothing for a steady stream."""
    if not timing.is_bursty:
        return ""
    return (
        f"{_bursts(timing)}, so feedback comes up to that much later. If the EEG fails, a device "
        f"is stopped after {timing.late_after_s:.1f} s instead of {LATE_S:g} s. {_SHORTEN}"
    )


def short_delay_note(timing: Timing) -> str:
    """The note as each session's signal check gives it, which leaves the remedy to a rehearsal."""
    if not timing.is_bursty:
        return ""
    return (
        f"The EEG arrives in bursts, so feedback is up to {timing.burst_s:.1f} s late, and a "
        f"device stops up to {timing.late_after_s:.1f} s after the EEG fails. "
        "“Rehearse a session…” under Settings says how to shorten that."
    )


def delay_warning(step: Step, timing: Timing) -> str:
    """Say why a stream's bursts are too far apart for a step; nothing if they are not."""
    if timing.burst_s > timing.late_after_s:
        return (
            f"{_bursts(timing)}. More than {LONGEST_BURST_S:g} s cannot be told from a failure, so "
            f"every step would keep waiting. {_SHORTEN}"
        )
    if timing.is_bursty and Trait.INTENTION in step.traits:
        harm = "a device would miss the moment of intent"
        if Trait.CALIBRATION in step.traits:
            harm = f"onsets marked by key would be up to that much early, and in therapy {harm}"
        return (
            f"{_bursts(timing)}. That delay is too long for “{step.title}”: {harm}. It should be "
            f"{STEADY_S:g} s or less. {_SHORTEN}"
        )
    return ""
