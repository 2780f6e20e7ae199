"""What is amiss with an amplifier's stream, in plain words."""

from workstation.acquisition.source import Timing

_JITTER_S = 0.02


def stream_faults(timing: Timing) -> list[str]:
    """What the therapist must see to: missing samples, or a second stream that looks the same."""
    faults = []
    if (share := min(timing.delivered, timing.arriving)) < 0.98:
        waits = " No step can go on like this." if timing.is_starved else ""
        faults.append(
            f"Only {share:.0%} of the samples arrive.{waits} Check the battery, bring the receiver "
            "nearer, and see that the amplifier's software states the right rate."
        )
    if timing.twins:
        faults.append(
            "Another stream looks just like this one. Have the patient blink, to see that these "
            "traces are theirs."
        )
    return faults


def stream_remarks(timing: Timing, nominal_hz: float) -> list[str]:
    """Oddities that are allowed for: a clock of its own, jitter, a rate off the nominal one."""
    remarks = ["Its time stamps are on a clock of its own."] if timing.has_own_clock else []
    if timing.jitter_s > _JITTER_S:
        remarks.append(f"Its time stamps jitter by {1000 * timing.jitter_s:.0f} ms.")
    if timing.rate_hz and timing.delivered >= 0.98 and abs(timing.rate_hz / nominal_hz - 1) > 2e-4:
        remarks.append(f"It really runs at {timing.rate_hz:.2f} Hz.")
    return remarks
