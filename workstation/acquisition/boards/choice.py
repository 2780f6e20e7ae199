"""A board that has been chosen, and is not open yet."""

from dataclasses import dataclass

from workstation.acquisition.boards.driver import missing_brainflow
from workstation.acquisition.boards.source import BoardSource
from workstation.acquisition.boards.table import BOARDS, Board, board_name
from workstation.errors import InvalidField, Refusal


@dataclass(frozen=True)
class BoardChoice:
    """A `SourceChoice` that names a board. Any name that `board_name` refuses is refused."""

    board: str
    port: str = ""
    """Its dongle's serial port. For a Unicorn, which has none, its serial number or nothing."""
    dongle: str = ""
    """The dongle's `Port.adapter`, where it is known. It tells two boards of one kind apart."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "board", board_name(self.board))
        object.__setattr__(self, "port", self.port.strip())

    @property
    def kind(self) -> Board:
        """The board's entry in `BOARDS`."""
        return BOARDS[self.board]

    @property
    def amplifier(self) -> str:
        """A key for the amplifier, which stays the same when its port's number changes."""
        return f"board|{self.board}|{self.dongle if self.kind.dongle else self.port}"

    def require_port(self) -> None:
        """Raise `InvalidField` if the board needs a port and has none."""
        if self.kind.dongle and not (self.port and self.port.isprintable()):
            raise InvalidField(
                "port",
                f"{self.kind.title} needs its dongle's serial port, such as COM3 or /dev/ttyUSB0.",
            )

    def open(self) -> BoardSource:
        if missing := missing_brainflow(names_extra=True):
            raise Refusal(missing)
        self.require_port()
        return BoardSource(self.kind, self.port)
