"""Runs one job in a worker process, in a scratch copy of the student's files, within limits.

Each top-level statement, and each judging of an answer, is a step with a time limit of its own.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from course_lib.classroom.grading.intake.extras import usual_name
from course_lib.classroom.grading.intake.files import MB, File, Unreadable
from course_lib.classroom.grading.running.job import Job

Event = dict[str, Any]

POLL_SECONDS = 0.05
START_SECONDS = 120
# The course's own statements get this long at least, however short the limit for an answer.
LESSON_SECONDS = 20
# After two statements have been stopped, others get this long: they tend to call the same loop.
IMPATIENT_SECONDS = 5
# One thread each, since students run side by side; a fixed hash seed, so that sets repeat.
ENVIRONMENT = {
    "MKL_NUM_THREADS": "1",
    "MPLBACKEND": "agg",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONBREAKPOINT": "0",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


class WorkerFailed(RuntimeError):
    """The worker ended before it ran any of the student's code."""


class Stopped(Exception):
    """The whole run is being abandoned."""


@dataclass(frozen=True)
class Breach:
    """The step at which a worker had to be stopped, with an outcome and words for the student."""

    step: Event
    outcome: str
    words: str


def supervise(
    job: Job, files: list[File], home: tuple[str, ...], timeout: float, stop: threading.Event
) -> tuple[list[Event], Breach | None]:
    """Run a job in the folder `home` of a copy of `files`, and return what the worker reported.

    Raises `Stopped` soon after `stop` is set.
    """
    with tempfile.TemporaryDirectory(prefix="grading-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        job.write(folder / "job.json")
        (folder / "events.jsonl").touch()
        with _Worker(folder, _copy_files(files, folder / "work", home)) as worker:
            return _watch(worker, job, timeout, stop)


def _copy_files(files: list[File], work: Path, home: tuple[str, ...]) -> Path:
    """Return the notebook's folder. A file that this system cannot name is left out."""
    work.mkdir()
    # A second upload, such as helpers-1.py, is also found under its usual name if that is free.
    renamed = [file.at(*file.parts[:-1], usual_name(file)) for file in reversed(files)]
    for file in files + renamed:
        with contextlib.suppress(OSError, ValueError, Unreadable):
            path = work.joinpath(*file.parts).resolve()
            if path.is_relative_to(work) and not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(file.read())
    with contextlib.suppress(OSError, ValueError):
        if (path := work.joinpath(*home).resolve()).is_relative_to(work) and path.is_dir():
            return path
    return work


def _watch(
    worker: "_Worker", job: Job, timeout: float, stop: threading.Event
) -> tuple[list[Event], Breach | None]:
    events: list[Event] = []
    step, last = None, ""
    while not stop.wait(POLL_SECONDS):
        code = worker.process.poll()
        worker.measure()
        for event in worker.events():
            last = event["event"]
            if last == "end":
                return events, None
            if last == "step":
                # What was measured a moment ago belongs to the step before.
                step, worker.seconds, worker.memory = event, 0.0, 0
            else:
                events.append(event)
        if step is None:
            if code is not None or worker.seconds > START_SECONDS:
                raise WorkerFailed(worker.last_words())
        elif last == "memory" or worker.memory > job.memory:
            words = f"your code used more than {job.memory // MB} MB of memory."
            return events, Breach(step, "memory", words)
        elif code is not None:
            return events, Breach(step, "crash", f"your code crashed Python (exit code {code}).")
        elif worker.seconds > _limit(step, job, timeout):
            outcome, doing = ("output", " of printing") if last == "noisy" else ("timeout", "")
            words = f"your code was stopped after {timeout:g} s{doing}. Is there an endless loop?"
            return events, Breach(step, outcome, words)
    raise Stopped


def _limit(step: Event, job: Job, timeout: float) -> float:
    if "exercise" in step:
        return timeout
    if "cell" not in step:
        return LESSON_SECONDS
    if len(job.stopped) >= 2 and job.cells[step["cell"]].kind == "own":
        return min(timeout, IMPATIENT_SECONDS)
    return timeout if job.cells[step["cell"]].kind == "own" else max(timeout, LESSON_SECONDS)


def _path() -> str:
    """Return PYTHONPATH as it must read in another working directory."""
    entries = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.pathsep.join(str(Path(entry).resolve()) for entry in entries)


class _Worker:
    """A worker process with its descendants, and what they have used.

    `seconds` is processor time plus time spent asleep. Waiting for a busy processor is neither,
    so a grade does not depend on what else the machine is doing.
    """

    def __init__(self, folder: Path, cwd: Path) -> None:
        self.seconds, self.memory = 0.0, 0
        self._errors = folder / "errors.txt"
        with self._errors.open("wb") as errors:
            # In a group of its own, so that Ctrl+C is not taken for a crash of the student's.
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.worker",
                    str(folder),
                    str(os.getpid()),
                ],
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                env=os.environ | ENVIRONMENT | {"IPYTHONDIR": str(folder), "PYTHONPATH": _path()},
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        self._root = psutil.Process(self.process.pid)
        self._used = {self._root: 0.0}
        self._running: list[int] = []
        self._measured = time.monotonic()
        self._events = (folder / "events.jsonl").open("rb")
        self._unfinished = b""

    def __enter__(self) -> "_Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.measure()
        for process in self._used:
            with contextlib.suppress(psutil.Error):
                process.kill()
        if sys.platform != "win32":
            # A process whose parent has ended is no descendant any more, but is still in the group.
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._events.close()

    def measure(self) -> None:
        """Bring `seconds` and `memory` up to date."""
        # Finding descendants reads every process on the machine; listing their numbers is cheap.
        if (running := psutil.pids()) != self._running:
            with contextlib.suppress(psutil.Error):
                self._used = dict.fromkeys(self._root.children(recursive=True), 0.0) | self._used
                self._running = running
        worked, self.memory = 0.0, 0
        for process, before in self._used.items():
            with contextlib.suppress(psutil.Error), process.oneshot():
                self._used[process] = sum(process.cpu_times()[:2])
                worked += self._used[process] - before
                self.memory += process.memory_info().rss
        waited, self._measured = time.monotonic() - self._measured, time.monotonic()
        # A long gap means that the whole machine stood still, as when a laptop is shut.
        self.seconds += worked or min(waited, 4 * POLL_SECONDS)

    def events(self) -> list[dict[str, Any]]:
        """Return what the worker has reported since the last call."""
        *lines, self._unfinished = (self._unfinished + self._events.read()).split(b"\n")
        return [json.loads(line) for line in lines]

    def last_words(self) -> str:
        """Return the last line that the worker wrote while starting."""
        lines = self._errors.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        return lines[-1] if lines else "it did not start"
