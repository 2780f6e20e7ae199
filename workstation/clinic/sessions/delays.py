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


def delay_warning(step: Step, timing: Timing) -> str:
    """Say why a stream's bursts are too far apart for a step; nothing if they are not."""
    if timing.burst_s > timing.late_after_s:
        return (
            f"{_bursts(timing)}. More than {LONGEST_BURST_S:g} s cannot be told from a failure, so "
            f"every step would keep waiting. {_SHORTEN}"
        )
    if timing.is_bursty and Trait.INTENTION in step.traits:
        return (
            f"{_bursts(timing)}. That delay is too long for “{step.title}”: a device would miss "
            f"the moment of intent. It should be {STEADY_S:g} s or less. {_SHORTEN}"
        )
    return ""
