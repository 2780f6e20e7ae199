"""The findings of the system check and of a rehearsal, in plain words."""

from workstation.clinic.doctor import Check, Fitness, is_fit

_SIGNS = {Fitness.UNFIT: "✕", Fitness.USABLE: "⚠", Fitness.GOOD: "✓"}


def check_line(check: Check) -> str:
    """A check's sign, name, finding and remedy."""
    return f"{_SIGNS[check.fitness]} {check.name}: {check.found} {check.remedy}".rstrip()


def gravest_first(checks: list[Check]) -> list[str]:
    """A line for each check: the problems, then the notes, then what is good."""
    return [check_line(check) for fitness in _SIGNS for check in checks if check.fitness is fitness]


def check_lines(checks: list[Check]) -> list[str]:
    """A line for each check with its remedy, then whether the computer is fit for sessions."""
    verdict = f"This computer is {'fit' if is_fit(checks) else 'not fit'} for sessions."
    return [*map(check_line, checks), "", verdict]
