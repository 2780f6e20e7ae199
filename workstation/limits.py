"""The largest inputs that are taken, all well above real use. docs/data.md lists them."""

from workstation.errors import UnreadableFile

RECORDING_GB = 16
CHANNELS = 1024
RATE_HZ = 50_000
VALUES = 2_000_000_000
"""The most values in one recording: channels times samples."""
TABLE_MB, TABLE_ROWS, TABLE_COLUMNS = 20, 50_000, 200
PROTOCOL_KB = 200


def check_signal(channels: float, rate_hz: float | None = None, samples: float = 0) -> None:
    """Raise `UnreadableFile` if a signal's channels, rate or size are beyond the limits.

    Call it with what a header claims, before anything of that size is made.
    """
    if not 1 <= channels <= CHANNELS:
        raise UnreadableFile(f"it claims {channels:,.0f} channels, and the limit is {CHANNELS:,}")
    if rate_hz is not None and not 0 < rate_hz <= RATE_HZ:
        raise UnreadableFile(f"it claims a rate of {rate_hz:,g} Hz, and the limit is {RATE_HZ:,}")
    if not channels * samples <= VALUES:
        raise UnreadableFile(
            f"it claims {samples:,.0f} samples of {channels:,.0f} channels, and the limit is "
            f"{VALUES:,} values"
        )
