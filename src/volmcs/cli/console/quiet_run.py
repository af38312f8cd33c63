"""Running Snakemake out of sight: progress, and then the answer or what went wrong."""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from threading import Thread
from typing import IO

from volmcs.cli.console.progress import Progress, say
from volmcs.cli.options import duration
from volmcs.errors import MESSAGE_PREFIX, WARNING_PREFIX
from volmcs.workflow import events

_SECONDS_TO_CANCEL = 60


def run_quietly(command: list[str]) -> int:
    """Run Snakemake, and return the exit status."""
    started, watcher = time.monotonic(), _Watcher()
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    # A dropped connection stops the run as Ctrl-C does, unless it was started under nohup.
    if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    runner = {events.RUNNER: str(os.getpid()), events.RUNNER_FOLDER: str(Path.cwd())}
    # In a group of its own, it hears of Ctrl-C once, from us. It stops if we are killed.
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | runner,
        errors="replace",
        process_group=0,
    ) as snakemake:
        try:
            watcher.watch(snakemake.stderr)
        except KeyboardInterrupt:
            _interrupt(snakemake)
            watcher.clear()
            say("Stopped. The same command goes on from here.\n")
            return 130
    watcher.clear()
    if snakemake.returncode and watcher.has_explained_failure:
        return 2
    if snakemake.returncode or watcher.ending is None:
        # After a fault that is not ours, or an option such as --dry-run, Snakemake has the word.
        say("".join(watcher.snakemakes_lines))
        return abs(snakemake.returncode)
    if watcher.was_idle:
        say("Nothing to be done: the results are up to date.\n")
    else:
        say(f"Done in {duration(time.monotonic() - started)}.\n")
    print(watcher.ending)
    return 0


class _Watcher:
    """A reader of Snakemake's output, which shows progress and our messages, and keeps the rest."""

    def __init__(self) -> None:
        self.snakemakes_lines: list[str] = []
        self.ending: str | None = None
        self.was_idle = False
        self._our_messages: set[str] = set()
        self._progress: Progress | None = None

    @property
    def has_explained_failure(self) -> bool:
        """Whether an error of ours was shown. A warning does not say why a run failed."""
        return any(not line.startswith(WARNING_PREFIX) for line in self._our_messages)

    def watch(self, stream: IO[str] | None) -> None:
        lines: Queue[str] = Queue()

        def read() -> None:
            for line in stream or ():
                lines.put(line)
            lines.put("")

        Thread(target=read, daemon=True).start()
        while True:
            with suppress(Empty):
                if not (line := lines.get(timeout=1)):
                    return
                self._take(line)
            if self._progress:
                self._progress.tick()

    def clear(self) -> None:
        if self._progress:
            self._progress.clear()

    def _take(self, line: str) -> None:
        match events.read(line):
            case None if line.startswith(MESSAGE_PREFIX):
                if line not in self._our_messages:
                    self._our_messages.add(line)
                    self.clear()
                    say(line)
            case None:
                self.snakemakes_lines.append(line)
            case {"logs": logs}:
                for log in logs:
                    self._take_messages_from(Path(log))
            case {"jobs": jobs, "seconds": seconds}:
                self._progress = Progress(jobs, seconds)
            case {"ending": ending, "idle": was_idle}:
                self.ending, self.was_idle = ending, was_idle
            case event if event and self._progress:
                self._progress.follow(event)

    def _take_messages_from(self, log: Path) -> None:
        """A job on a cluster cannot reach this process, so what it said is read from its log."""
        with suppress(OSError), log.open(encoding="utf-8", errors="replace") as lines:
            for line in lines:
                if line.startswith(MESSAGE_PREFIX):
                    self._take(line)


def _interrupt(snakemake: subprocess.Popen[str]) -> None:
    """Snakemake gets time to cancel a cluster's jobs, unless Ctrl-C comes again."""
    with suppress(ProcessLookupError):
        os.killpg(snakemake.pid, signal.SIGINT)
        with suppress(KeyboardInterrupt, subprocess.TimeoutExpired):
            snakemake.wait(_SECONDS_TO_CANCEL)
        os.killpg(snakemake.pid, signal.SIGKILL)
