"""An answer or a cell that runs away costs itself only, and changes nothing outside its folder."""

import contextlib
import subprocess
import sys
import threading

import psutil
import pytest

from course_lib.classroom.grading.intake.submission import read_submission
from course_lib.classroom.grading.running import supervisor
from course_lib.classroom.grading.running.attempts import run_answers
from course_lib.classroom.grading.running.installers import installs
from course_lib.classroom.grading.settings import Settings
from tests.classroom.grading.sample import answered, insert, student, zipped

RIGHT = "return amount * np.exp(-rate)"


@pytest.fixture
def run(own_course, own_chapters):
    def run(body, *above, files=None, stop=None, **limits):
        """Judge `body` as 41.1, and after it a right answer to 41.2, which must not suffer."""
        notebook = insert(answered({"41.1": body}), "task-41-1", *above)
        handed = student({"n.ipynb": notebook} | (files or {}))
        submission = read_submission(handed, own_chapters.values())
        answers = {key: submission.answers["41"][key] for key in ("41.1", "41.2")}
        settings = Settings(**{"seed": 5, "notebooks": str(own_course)} | limits)
        found, _ = run_answers(
            submission.copies["41"][0],
            answers,
            submission.files,
            settings,
            stop or threading.Event(),
        )
        assert found["41.2"].outcome == "passed"
        return found["41.1"]

    return run


@pytest.mark.parametrize(
    ("body", "limits", "outcome", "words"),
    [
        ("while True: pass", {"timeout": 1}, "timeout", "endless loop"),
        ("import time; time.sleep(600)", {"timeout": 1}, "timeout", "after 1 s"),
        ("while True: print('x' * 1000)", {"timeout": 2}, "output", "printing"),
        ("x = np.ones(60_000_000)\nwhile True: pass", {"memory": 300}, "memory", "300 MB"),
        ("return np.ones(10**17)", {}, "memory", "MemoryError"),
        ("import os; os._exit(3)", {}, "crash", "exit code 3"),
        (
            "while True:\n try: return float(input())\n except Exception: pass",
            {},
            "input",
            "input()",
        ),
        ("raise KeyboardInterrupt", {}, "exception", "KeyboardInterrupt"),
        ("return (1", {}, "syntax", "line 3"),
        ("return amount / 0", {}, "exception", "at line:  return amount / 0"),
    ],
)
def test_a_runaway_answer_costs_itself_only_and_the_cause_is_named(
    run, body, limits, outcome, words
):
    finding = run(body, **limits)
    assert finding.outcome == outcome
    assert words in finding.message


def test_noise_magics_and_a_module_of_ones_own_cost_nothing(run):
    noise = "print(1); os.write(2, b'x' * 10**6); np.log(0)"
    body = f"{noise}\n%time y = 1\n!echo\nreturn amount * d(rate)"
    modules = {"mine.py": "import numpy\ndef d(r): return numpy.exp(-r)", "numpy.py": "1 / 0"}
    assert run(body, "import os\nfrom mine import d", files=modules).outcome == "passed"


def test_redefining_check_or_printing_a_pass_earns_nothing(run):
    above = "import course_lib\ncheck = judge = course_lib.check = lambda *a: print('✓ correct')"
    finding = run("check(); judge(); course_lib.check()\nreturn amount", above)
    assert (finding.outcome, finding.mistake) == ("mistake", "discounting forgotten")


def test_the_solution_of_an_added_exercise_cannot_be_borrowed(run):
    above = "import sys\nreference = sys.modules['course_lib.exercises.exercises_41'].present_value"
    assert run("return reference(amount, rate)", above).outcome == "library"


def test_a_failure_above_the_answer_is_mentioned(run):
    assert (
        "ZeroDivisionError: division by zero (cell 4, line 1)" in run("return a", "a = 1/0").message
    )


def test_unseeded_generators_repeat_and_the_seed_selects_the_inputs(run):
    draws = "np.random.rand() + np.random.default_rng().random() + random.random() + hash('a') % 7"
    first, again, other = (run(f"return {draws}", "import random", seed=s) for s in (5, 5, 6))
    assert first == again
    assert first.message.splitlines()[1] != other.message.splitlines()[1]


def assert_ended(pid, within):
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        psutil.wait_procs([process], timeout=within)
        assert process.status() == psutil.STATUS_ZOMBIE


def test_a_process_that_an_answer_starts_is_ended_with_it(run, tmp_path):
    record = tmp_path / "pid"
    start = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])"
    body = f"pathlib.Path({str(record)!r}).write_text(str({start}.pid))\nwhile True: pass"
    assert run(body, "import pathlib, subprocess, sys", timeout=1).outcome == "timeout"
    assert_ended(int(record.read_text()), within=2)


def test_a_worker_that_cannot_start_is_no_fault_of_the_student(run, monkeypatch):
    monkeypatch.setitem(supervisor.ENVIRONMENT, "PYTHONHASHSEED", "not a number")
    with pytest.raises(supervisor.WorkerFailed):
        run("return 1")


def test_stopping_records_no_verdict(run):
    stop = threading.Event()
    stop.set()
    with pytest.raises(supervisor.Stopped):
        run("while True: pass", stop=stop)


def test_statements_that_break_a_limit_cost_no_answer(run):
    above = [
        "a = 1\nwhile True: pass\nb = 2",
        "import os; os._exit(1)",
        "hog = np.ones(60_000_000)",
        "name = input('Who are you?')",
        "exit()",
    ]
    assert run(f"{RIGHT} * (b - a)", *above, timeout=1, memory=400).passed


def test_a_slow_search_for_the_bug_changes_no_outcome(run):
    finding = run("time.sleep(0.1)\nreturn amount * np.exp(rate) + 1", "import time", timeout=1)
    assert finding.outcome not in ("passed", "timeout")
    assert "returned:" in finding.message


def test_the_search_for_the_bug_reaches_the_feedback(run):
    assert "np.exp(-rate)" not in (body := "return amount * np.exp(rate)")
    assert body in run(body).message


def test_a_students_files_are_a_copy(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    above = "open('left.txt', 'w').write('x')\nfactor = float(open('data/one.txt').read())"
    assert run(f"{RIGHT} * factor", above, files={"data/one.txt": "1"}).passed
    assert list(tmp_path.iterdir()) == []


def test_installing_does_nothing_however_it_is_invoked(run, tmp_path):
    info = "toy-1.dist-info"
    wheel, target = tmp_path / "toy-1-py3-none-any.whl", tmp_path / "target"
    contents = {
        "toy.py": "",
        f"{info}/METADATA": "Metadata-Version: 2.1\nName: toy\nVersion: 1\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    wheel.write_bytes(zipped(contents))
    words = ["install", "-q", "--no-index", "--target", target.as_posix(), wheel.as_posix()]
    line = " ".join(words)
    call = f"import subprocess, sys\nsubprocess.call([sys.executable, '-m', 'pip', *{words}])"
    cells = [
        "import os, runpy, subprocess, sys",
        f"%pip {line}",
        f"pip {line}",
        f"!pip {line}",
        f"!{{sys.executable}} -I -m pip --isolated {line}",
        f"%%sh\npip3 {line}",
        f"os.system(sys.executable + ' -m pip {line}')",
        f"subprocess.check_call([sys.executable, '-m', 'pip', *{words}], env={{}})",
        f"import pip\npip.main({words})",
        f"from pip._internal.cli.main import main\nmain({words})",
        f"%run -m pip {line}",
        "!{sys.executable} setup_mine.py",
        "!{sys.executable} -I isolated.py",
        f"%conda install toy\n!uv pip {line}\none = 1",
    ]
    files = {"setup_mine.py": call, "isolated.py": call.replace("'-m'", "'-I', '-m'")}
    assert run(f"{RIGHT} * one", *cells, files=files).passed
    assert not target.exists()
    subprocess.run([sys.executable, "-m", "pip", *words], check=True, capture_output=True)
    assert (target / "toy.py").exists()


@pytest.mark.parametrize(
    ("command", "dropped"),
    [
        ("pip uninstall -y numpy", True),
        (r'"C:\Program Files\pip3.12.exe" install x', True),
        ("python -mpip install x", True),
        ("/opt/bin/micromamba -y update x", True),
        ("unzip pipes.zip && echo install", False),
    ],
)
def test_which_commands_are_installations(command, dropped):
    assert installs(command) == dropped


@pytest.mark.parametrize("ending", ["", "os._exit(3)"], ids=["normally", "by a crash"])
def test_a_process_started_just_before_the_worker_ends_is_ended_too(
    run, tmp_path, monkeypatch, ending
):
    if ending and sys.platform == "win32":
        pytest.skip("Windows does not keep track of a crashed process's children")
    monkeypatch.setattr(supervisor, "POLL_SECONDS", 1)
    record = tmp_path / "pid"
    start = "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])"
    note = f"print(child.pid, file=open({str(record)!r}, 'a'), flush=True)"
    run(RIGHT, f"import os, subprocess, sys\n{start}\n{note}\n{ending}")
    for pid in map(int, record.read_text(encoding="utf-8").split()):
        assert_ended(pid, within=1)
