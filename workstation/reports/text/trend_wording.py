"""A trend over sessions in plain words."""

from workstation.clinic.analysis.trends import Trend

_MOST_DIGITS = 6


def trend_clause(trend: Trend, scale: float, unit: str = "", digits: int = 2) -> str:
    """A trend's direction, slope and 95% interval, multiplied by `scale` to be in `unit`.

    It has `digits` decimals, or more to show on which side of zero the interval ends.
    """
    slope, low, high = (scale * value for value in (trend.slope, trend.low, trend.high))
    while digits < _MOST_DIGITS and any(end and not round(end, digits) for end in (low, high)):
        digits += 1
    change = f"{slope:+.{digits}f} {unit}".strip()
    return (
        f"{trend.direction} over {trend.sessions} sessions ({change} a session, "
        f"95% interval {low:+.{digits}f} to {high:+.{digits}f})"
    )
