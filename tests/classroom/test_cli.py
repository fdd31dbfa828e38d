import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from course_lib.classroom import cli
from course_lib.classroom.lab import can_encrypt
from tests import small_course
from tests.small_course import NAMES


@pytest.fixture(autouse=True)
def chapters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return small_course.install(tmp_path / "course", monkeypatch)


@pytest.fixture(autouse=True)
def launches(monkeypatch):
    calls = []
    monkeypatch.setattr(cli, "open_lab", lambda *arguments: calls.append(arguments))
    return calls


def contents(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in Path(folder).iterdir()}


def test_start_writes_student_copies_and_opens_the_first(launches):
    assert cli.main(["start", "neue Übung/a", "--port=8890"]) == 0
    written = contents("neue Übung/a")
    assert sorted(written) == NAMES
    assert not any("SECRET" in text for text in written.values())
    assert launches == [(Path("neue Übung/a"), NAMES[0], ["--port=8890"])]


def test_start_can_write_the_worked_notebooks_without_launching(chapters, launches):
    assert cli.main(["start", "work", "--solutions", "--no-launch"]) == 0
    for chapter in chapters:
        assert (
            nbformat.read(f"work/{chapter.name}", 4).cells[1:]
            == nbformat.read(chapter, 4).cells[1:]
        )
    assert launches == []


@pytest.mark.parametrize("options", [[], ["--solutions"]])
def test_start_never_overwrites(options, capsys):
    Path("work").mkdir()
    Path("work", NAMES[1]).write_text("mine", encoding="utf-8")
    assert cli.main(["start", "work", *options]) == 0
    assert contents("work")[NAMES[1]] == "mine"
    assert sorted(contents("work")) == NAMES
    assert f"{NAMES[1]} (already there)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("selection", "numbers"), [("2,0", [0, 2]), ("01", [1]), ("1-2", [1, 2]), ("0, 0-1", [0, 1])]
)
def test_chapters_are_selected(selection, numbers, launches):
    cli.main(["start", "work", "--chapters", selection])
    assert sorted(contents("work")) == [NAMES[number] for number in numbers]
    assert launches[0][1] == NAMES[numbers[0]]


def test_only_links_to_chapters_in_the_folder_stay_links():
    cli.main(["start", "work", "--chapters", "0"])
    cli.main(["start", "work", "--chapters", "1"])
    cells = nbformat.read(f"work/{NAMES[1]}", 4).cells
    links = f"[chapter 00]({NAMES[0]}), [chapter 01]({NAMES[1]})"
    assert cells[0].source.endswith(f"See {links}, chapter 02 and more.")
    assert "$[0,T](x)$" in cells[1].source


@pytest.mark.parametrize("selection", ["3", "", "two", "2-1", "1,", "-1", "0-99999999999"])
def test_bad_chapters_are_refused_before_anything_is_written(selection, capsys):
    assert cli.main(["start", "work", f"--chapters={selection}"]) == 1
    assert f"numbers from 0 to 2, as in 2,3 or 0-4; got {selection!r}" in capsys.readouterr().err
    assert not Path("work").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["start", "work", "--soluton"],
        ["start", "work", "--chapters", "1", "2"],
        ["start", "--port", "8890", "work"],
        ["export", "work", "--no-browser"],
    ],
)
def test_a_mistyped_option_writes_nothing(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(arguments)
    assert "unrecognised arguments" in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["course"]


@pytest.mark.parametrize("command", ["start", "export", "open"])
@pytest.mark.parametrize("folder", ["notes.txt", "notes.txt/below"])
def test_a_file_in_place_of_the_folder_gets_one_line(command, folder, capsys):
    Path("notes.txt").write_text("mine", encoding="utf-8")
    assert cli.main([command, folder]) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith(f"barrier-course {command}: ") and "notes.txt" in message


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs special rights")
@pytest.mark.parametrize("command", ["start", "export"])
def test_a_broken_link_in_place_of_the_folder_is_named(command, capsys):
    Path("link").symlink_to("nowhere")
    assert cli.main([command, "link"]) == 1
    assert "link is a link to nothing" in capsys.readouterr().err


def test_execute_saves_once_and_then_leaves_no_diff(chapters, capsys):
    others = chapters[0].read_bytes()
    assert cli.main(["execute", "--chapters", "1"]) == 0
    saved = chapters[1].read_bytes()
    assert cli.main(["execute", "--chapters", "1"]) == 0
    assert capsys.readouterr().out == f"{NAMES[1]}: saved\n{NAMES[1]}: unchanged\n"
    assert (chapters[0].read_bytes(), chapters[1].read_bytes()) == (others, saved)


def test_execute_encrypts_so_that_the_kernel_has_nothing_to_warn_of(capfd):
    if not can_encrypt():
        pytest.skip("this Jupyter cannot encrypt")
    assert cli.main(["execute", "--chapters", "1"]) == 0
    assert "without encryption" not in capfd.readouterr().err


def test_execute_reports_a_failing_chapter_and_carries_on(chapters, capsys):
    broken = small_course.chapter()
    broken.cells[2].source = "1 / 0"
    nbformat.write(broken, chapters[0])
    before = chapters[0].read_bytes()
    assert cli.main(["execute", "--chapters", "0,1"]) == 1
    printed = capsys.readouterr()
    assert f"{NAMES[0]}: failed" in printed.err and "ZeroDivisionError" in printed.err
    assert printed.out == f"{NAMES[1]}: saved\n"
    assert chapters[0].read_bytes() == before


def test_start_needs_no_nbgrader():
    program = (
        "import runpy, sys; sys.modules['nbgrader'] = None; "
        "runpy.run_module('course_lib', run_name='__main__')"
    )
    subprocess.run([sys.executable, "-c", program, "start", "work", "--no-launch"], check=True)
    assert "00_start_here.ipynb" in contents("work")
