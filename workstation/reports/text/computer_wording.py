"""The findings of the system check, in plain words."""

from workstation.clinic.doctor import Check, Fitness, is_fit

_SIGNS = {Fitness.GOOD: "✓", Fitness.USABLE: "⚠", Fitness.UNFIT: "✕"}


def check_lines(checks: list[Check]) -> list[str]:
    """A line for each check with its remedy, then whether the computer is fit for sessions."""
    lines = [f"{_SIGNS[c.fitness]} {c.name}: {c.found} {c.remedy}".rstrip() for c in checks]
    return [*lines, "", f"This computer is {'fit' if is_fit(checks) else 'not fit'} for sessions."]
