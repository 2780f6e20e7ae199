"""The verdict of a rehearsal: what its findings mean for a session, and what to do about them."""

from collections.abc import Iterator
from dataclasses import replace

from workstation.acquisition.channel_map import as_declared, likely_unit
from workstation.acquisition.source import Origin, Timing
from workstation.clinic.doctor import (
    CHECK_COMPUTER,
    SPEED_UP,
    Check,
    Fitness,
    is_fit,
    screen_checks,
)
from workstation.clinic.rehearsal.findings import RehearsalFindings
from workstation.clinic.sessions.delays import delay_note, delay_warning
from workstation.clinic.sessions.pending_run import cap_warnings
from workstation.clinic.sessions.signal_check import channel_doubts
from workstation.dsp.levels import typical_amplitude
from workstation.dsp.quality import Fault
from workstation.protocol.steps.base import Trait

_BRIEF_S = 1.0
"""So much waiting, or so much lost in rare gaps, spoils no session."""
_MOMENT_S, _RARE_S = 0.25, 300.0
_LEAST_SHARE, _RATE_ERROR = 0.98, 0.05
_SOME_FRAMES, _MOST_FRAMES = 0.05, 2 / 3
_BROKEN = (Fault.MISSING, Fault.FLAT, Fault.CLIPPING, Fault.BRIDGED)
"""Noise belongs to one fitting of the cap, and these may well be the equipment's."""
_LINK = "Check the amplifier's battery, cable and software, and bring its receiver nearer."
_NO_DEVICE = "No robot or stimulator was tried."


def checks_of(findings: RehearsalFindings, is_command: bool = False) -> list[Check]:
    """Judge a rehearsal. An UNFIT check is a problem, and a USABLE one is worth a note.

    The remedies are for someone in the app's dialog, or if it `is_command` at the command line.
    """
    checks = [*_delivery(findings), *_channels(findings, is_command)]
    checks += _electrodes(findings, is_command)
    if findings.stuck_step:
        found = f"“{findings.stuck_step}” stood still, and the rehearsal was given up."
        if is_fit(checks):
            checks.append(Check("Steps", Fitness.UNFIT, found, CHECK_COMPUTER))
        else:  # the signal's problem explains it
            checks.append(Check("Steps", Fitness.USABLE, found))
    checks += [*_screen(findings), *findings.incidents]
    if findings.lacked_device:
        when = "in the app's “Rehearse a session…”" if is_command else "when you rehearse again"
        remedy = f"To try one that is set up, choose it under “Device” {when}."
        checks.append(Check("Device", Fitness.USABLE, _NO_DEVICE, remedy))
    if findings.was_stopped:
        remedy = "What had been recorded is kept."
        checks.append(Check("Steps", Fitness.USABLE, "The rehearsal was stopped early.", remedy))
    return checks


def sentences(checks: list[Check], fitness: Fitness) -> list[str]:
    """What the checks of one grade found, each with its remedy."""
    return [f"{c.found} {c.remedy}".strip() for c in checks if c.fitness is fitness]


def headline(findings: RehearsalFindings, checks: list[Check]) -> str:
    """The verdict in a sentence. It calls nothing ready that was not tried."""
    if count := len(sentences(checks, Fitness.UNFIT)):
        problems = "1 problem" if count == 1 else f"{count} problems"
        return f"Not ready for a patient: mend {problems}, then rehearse again."
    if findings.was_stopped:
        return "Stopped early, with no problem so far."
    if findings.connection.source.origin is not Origin.AMPLIFIER:
        return "No problem was found, but the EEG came from no amplifier."
    if not (findings.screen and findings.screen.monitors):
        return "The amplifier is ready. The patient's screen was not checked."
    if findings.lacked_device:
        return f"The amplifier and the screen are ready. {_NO_DEVICE}"
    return "Ready for a patient."


def _delivery(findings: RehearsalFindings) -> Iterator[Check]:
    if not findings.recorded_s:
        if not findings.was_stopped:
            yield Check("Amplifier", Fitness.UNFIT, "No EEG was recorded.", _LINK)
        return
    timing = findings.signal.timing or Timing()
    faults = [*_losses(findings, timing), *_rate(findings, timing)]
    if not faults:
        source, recorded_s = findings.connection.source, findings.recorded_s
        found = f"{recorded_s:.0f} s of EEG from {source.name} were recorded without a gap."
        yield Check("Amplifier", Fitness.GOOD, found)
    yield from faults
    if timing.twins:
        found = "Another stream looks just like this one, and could be mistaken for it."
        yield Check("Amplifier", Fitness.UNFIT, found, "Give each a name of its own.")
    protocol = findings.protocol
    steps = (protocol.steps[key] for plan in protocol.sessions for key in plan.steps)
    if too_long := next(filter(None, (delay_warning(step, timing) for step in steps)), ""):
        yield Check("Delay", Fitness.UNFIT, too_long)
    elif note := delay_note(timing):
        yield Check("Delay", Fitness.USABLE, note)


def _losses(findings: RehearsalFindings, timing: Timing) -> Iterator[Check]:
    faults, gaps, is_grave = [], findings.gaps, False
    if (share := min(timing.delivered, timing.arriving)) < _LEAST_SHARE:
        faults.append(f"Only {share:.0%} of the samples arrive.")
        is_grave = True
    if gaps:
        is_known = all(length_s is not None for _, length_s in gaps)
        count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
        lost = f", in which {findings.lost_s:.2g} s were lost" if is_known else ""
        faults.append(f"The recording has {count}{lost if findings.lost_s < 100 else ''}.")
        is_often = len(gaps) > findings.recorded_s / _RARE_S
        is_grave = is_grave or is_often or findings.lost_s > _BRIEF_S or not is_known
    # A dead reference and overlong bursts hold the steps too, and have remedies of their own.
    is_explained = findings.signal.common_fault or timing.burst_s > timing.late_after_s
    if findings.waited_s >= _MOMENT_S and not is_explained:
        faults.append(
            f"The steps waited {findings.waited_s:.1f} s for EEG that was missing, late or "
            "standing still."
        )
        is_grave = is_grave or findings.waited_s > _BRIEF_S + timing.burst_s
        if findings.ended_in_silence:
            faults.append("At the end, none was arriving.")
            is_grave = True
    if faults:
        fitness = Fitness.UNFIT if is_grave else Fitness.USABLE
        yield Check("Amplifier", fitness, " ".join(faults), _LINK)


def _rate(findings: RehearsalFindings, timing: Timing) -> Iterator[Check]:
    """A stream that is faster than it says. A slower one shows as samples that do not arrive."""
    source = findings.connection.source
    longest_s = (1 + _RATE_ERROR) * findings.elapsed_s + findings.runs * (_BRIEF_S + timing.burst_s)
    if source.origin is Origin.AMPLIFIER and findings.recorded_s > longest_s:
        stated_hz = source.layout.rate_hz
        real_hz = stated_hz * findings.recorded_s / findings.elapsed_s
        found = f"The stream states {stated_hz:g} Hz, but sends about {real_hz:.0f} Hz."
        yield Check("Amplifier", Fitness.UNFIT, found, "Set the right rate in its software.")


def needs_channel_map(checks: list[Check]) -> bool:
    """Whether a problem is one that naming or scaling the channels may mend."""
    return any(c.fitness is Fitness.UNFIT and c.name == "Channels" for c in checks)


def _where(is_command: bool) -> str:
    return "under “Channels and scale…”" + (" in the app" if is_command else "")


def _size_doubts(findings: RehearsalFindings) -> list[str]:
    """The signal check's doubt of the size: what it would still say if the names were confirmed."""
    connection, signal = findings.connection, findings.signal
    confirmed = replace(connection, channel_map=as_declared(connection.declared))
    has_eeg = bool(connection.source.layout.eeg)
    return channel_doubts(confirmed, signal.levels, signal.common_fault) if has_eeg else []


def _unit_remedy(findings: RehearsalFindings, is_command: bool) -> str:
    layout, levels = findings.connection.source.layout, findings.signal.levels
    size_uv = typical_amplitude(levels[row] for row in layout.rows(layout.eeg))
    guess = f", which may be {unit}," if size_uv and (unit := likely_unit(size_uv)) else ""
    return f"set the unit{guess} {_where(is_command)}."


def _channels(findings: RehearsalFindings, is_command: bool) -> Iterator[Check]:
    where, of_size = _where(is_command), _size_doubts(findings)
    connection, signal = findings.connection, findings.signal
    layout = connection.source.layout
    if signal.is_spectrum:
        found = "The stream looks like a spectrum, not like EEG."
        yield Check("Amplifier", Fitness.UNFIT, found, "Choose the stream of raw time series.")
        return
    if not connection.positions:
        found = "No channel is labelled with an electrode's name, and no position is guessed."
        remedy = f"Name the channels {'with --names, or ' if is_command else ''}{where}."
        yield Check("Channels", Fitness.UNFIT, found, remedy)
    else:
        for doubt in channel_doubts(connection, signal.levels, signal.common_fault):
            if doubt not in of_size:
                yield Check("Channels", Fitness.UNFIT, doubt, f"Say what they are {where}.")
    if any(Trait.MOTOR in step.traits for step in findings.protocol.steps.values()):
        for warning in cap_warnings(layout.eeg):
            yield Check("Channels", Fitness.UNFIT, warning, "Move an electrode there, and name it.")
    if of_size and not signal.common_fault:
        remedy = f"If somebody wears the cap, {_unit_remedy(findings, is_command)}"
        yield Check("Channels", Fitness.UNFIT, " ".join(of_size), remedy)


def _electrodes(findings: RehearsalFindings, is_command: bool) -> Iterator[Check]:
    source, signal = findings.connection.source, findings.signal
    if not (signal.levels and source.layout.eeg):
        return
    if signal.common_fault:
        doubt = " ".join(_size_doubts(findings))  # a wrong unit looks just like a dead reference
        remedy = f"In that case, {_unit_remedy(findings, is_command)}" if doubt else ""
        yield Check("Electrodes", Fitness.UNFIT, doubt or signal.common_fault, remedy)
        return
    if not signal.poor_electrodes:
        yield Check("Electrodes", Fitness.GOOD, f"All {len(source.layout.eeg)} are good.")
    for fault in Fault:
        if poor := [each for each in signal.poor_electrodes if each.fault is fault]:
            others = ", ".join(each.name for each in poor[1:])
            found = f"{poor[0].reason}; likewise {others}." if others else f"{poor[0].reason}."
            remedy = poor[0].remedy
            if len(poor) > len(source.layout.eeg) / 2:
                remedy = (
                    "Check the ground and the reference first, and that somebody wears the cap."
                )
            fitness = Fitness.UNFIT if fault in _BROKEN else Fitness.USABLE
            yield Check("Electrodes", fitness, found, remedy)


def _screen(findings: RehearsalFindings) -> Iterator[Check]:
    name, screen = "Patient's screen", findings.screen
    if screen is None and findings.was_stopped:
        return
    if screen is None or not screen.is_open:
        found = "The patient's screen did not open, or was closed."
        remedy = "Leave its window open. If it closes by itself, check the graphics driver."
        yield Check(name, Fitness.UNFIT, found, remedy)
    elif not screen.monitors:
        found = "The patient's screen was not checked, since this computer has no display."
        yield Check(name, Fitness.USABLE, found, "Rehearse once more on the desktop.")
    else:
        yield from screen_checks(screen.monitors, screen.has_sound)
        share = findings.dropped_frames / max(findings.frames + findings.dropped_frames, 1)
        if share > _SOME_FRAMES:
            fitness = Fitness.UNFIT if share > _MOST_FRAMES else Fitness.USABLE
            yield Check(
                name, fitness, f"The patient's screen dropped {share:.0%} of its frames.", SPEED_UP
            )
