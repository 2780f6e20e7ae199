"""The app's end of the engine."""

from workstation.engine.process.link import ChildProcess
from workstation.engine.process.live import engine_main
from workstation.engine.process.messages import EngineCommand, EngineGone, EngineReport


class RemoteEngine:
    """The app's handle on the engine's process, which it starts at once.

    Commands sent while the process loads wait their turn.
    """

    def __init__(self, search_network: bool = False) -> None:
        self._child = ChildProcess(engine_main, search_network)
        self._gone = False

    @property
    def pid(self) -> int | None:
        """The operating system's id of the engine's process."""
        return self._child.process.pid

    def send(self, command: EngineCommand) -> None:
        """Queue a command for the engine, without waiting."""
        self._child.link.send(command)

    def reports(self, timeout_s: float = 0.0) -> list[EngineReport]:
        """Take the reports that have come, waiting up to `timeout_s` for the first."""
        if self._gone:
            return []
        reports: list[EngineReport] = self._child.link.receive(timeout_s)
        if self._child.link.is_broken:
            self.close()
            reports.append(EngineGone())
        return reports

    def kill(self) -> None:
        """Kill an engine that has frozen. `reports` then says that it has gone."""
        self._child.process.kill()

    @property
    def has_crashed(self) -> bool:
        """Whether the process has gone, with an exit code other than 0."""
        return self._gone and self._child.process.exitcode != 0

    def close(self) -> None:
        """End the engine. Any run in progress is first closed as interrupted."""
        if not self._gone:
            self._gone = True
            self._child.close(patience_s=5.0)
