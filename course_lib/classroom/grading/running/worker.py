"""Runs one job. Started by the supervisor as a process of its own, in the student's folder.

Reads `job.json` in the folder it is given and appends one JSON line per event to
`events.jsonl` there, so nothing that the student's code prints can pass for a result.
"""

import json
import os
import random
import site
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil

import course_lib
from course_lib.checking.running import ALWAYS_ALLOWED
from course_lib.classroom.grading.running.installers import disarm
from course_lib.classroom.grading.running.job import Job
from course_lib.classroom.grading.running.judging import Examiner
from course_lib.classroom.grading.running.notebook import Run


def main(folder: Path, parent: int) -> None:
    """Run the job's notebook, and report as it goes."""
    job = Job.read(folder / "job.json")
    events = (folder / "events.jsonl").open("a", encoding="utf-8", buffering=1)

    def report(**event: object) -> None:
        events.write(json.dumps(event) + "\n")

    supervisor = psutil.Process(parent)
    threading.Thread(target=_end_with, args=(supervisor,), daemon=True).start()
    disarm(folder / "idle")
    run = Run(job, report)
    examiner = Examiner(run)
    # An answer that prints calls into this package, which is not borrowing from the library.
    ALWAYS_ALLOWED.update(name for name in sys.modules if name.startswith(f"{__package__}."))
    for module in (course_lib, course_lib.exercises):
        vars(module).update(dict.fromkeys(("hint", "solution", "progress"), lambda *_, **__: None))
        vars(module)["check"] = examiner.practise if job.mode == "as saved" else examiner.check
    _find_modules(folder / "work", first=job.mode != "leniently")
    _seed_everything(job.seed)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if job.mode == "as saved":
        _show(run)
    else:
        _grade(run, examiner)
    report(event="end")
    # The supervisor ends this process, after using it to find those that an answer started.
    _end_with(supervisor)


def _show(run: Run) -> None:
    import pandas as pd

    # pandas takes this shell for a terminal, and would fit tables to its width.
    pd.set_option("display.max_columns", 20)
    for index, text in run.cells():
        run.report(event="shown", cell=index, text=text)


def _grade(run: Run, examiner: Examiner) -> None:
    last = max(i for i, cell in enumerate(run.job.cells) if cell.kind in ("own", "check"))
    for index, _ in run.cells():
        for task in run.job.tasks if run.shell.lenient else []:
            if task.position == index and task.id in examiner.open:
                examiner.judge_by_name(task)
        if index == last or not examiner.open:
            break
    if run.errors:
        run.report(event="error")
    examiner.diagnose()


def _find_modules(work: Path, first: bool) -> None:
    """Let the student import their files: as in a kernel if `first`, else shadowing nothing."""
    installed = [i for i, entry in enumerate(sys.path) if entry in site.getsitepackages()]
    sys.path.insert(installed[0] if first and installed else len(sys.path), "")
    # Uploading often rearranges folders.
    sys.path += sorted({str(path.parent) for path in work.rglob("*.py")})


def _end_with(parent: psutil.Process) -> None:
    while parent.is_running():
        time.sleep(1)
    os._exit(1)


def _seed_everything(seed: int) -> None:
    """Make global generators repeat, and also those that an answer makes without a seed."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    vars(np.random.bit_generator)["randbits"] = random.Random(seed).getrandbits


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
