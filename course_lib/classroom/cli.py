"""The barrier-course command."""

import argparse
import io
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from course_lib.classroom.chapters import choose
from course_lib.classroom.grading import command as grading
from course_lib.classroom.handout import hand_out
from course_lib.classroom.lab import allow_root, open_lab, prefer_own_kernel

# Anything else is more likely a mistyped option of ours, and must stop before files are written.
_LAB_OPTION = re.compile(r"--(no-browser|allow-root|debug|(ip|port|browser|[A-Z]\w*\.\w+)=.*)")
_LAB_HELP = "JupyterLab's own options pass through, such as --no-browser or --port=8890."


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows cannot encode every file name or check mark.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = _parse(argv)
    try:
        return args.run(args)
    except ValueError as error:
        problem = str(error)
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        print(f"\nbarrier-course {args.command}: interrupted", file=sys.stderr)
        return 130
    print(f"barrier-course {args.command}: {problem}", file=sys.stderr)
    return 1


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="barrier-course", description="Work through, hand out and grade the course."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(
        name: str, run: Callable[[argparse.Namespace], int], summary: str
    ) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(run=run)
        return command

    start = add("start", _start, "write notebooks to work in, and open them")
    start.add_argument("folder", type=Path, metavar="DIR", help="files in it are never overwritten")
    start.add_argument("--solutions", action="store_true", help="write the worked notebooks")
    start.add_argument("--no-launch", action="store_true", help="only write, without JupyterLab")
    start.add_argument("--chapters", metavar="2,3", help="these chapters only; 0-4 is a range")

    reopen = add("open", _open, "open a folder of notebooks in JupyterLab")
    reopen.add_argument("folder", type=Path, metavar="DIR")

    export = add("export", _export, "write the course as a website that needs no network")
    export.add_argument("folder", type=Path, metavar="DIR")
    export.add_argument("--student", action="store_true", help="problem sheets without solutions")
    export.add_argument(
        "--url",
        metavar="ADDRESS",
        help="where the site will be served; its notebooks then install the course, as on Colab",
    )

    grading.add_arguments(add("grade", grading.run, "grade a folder or zip of submissions"))
    formgrader = add("formgrader", grading.run_formgrader, "mark the written answers of a class")
    grading.add_formgrader_arguments(formgrader)

    execute = add("execute", _execute, "re-execute the worked notebooks and save them")
    execute.add_argument("--chapters", metavar="2,3", help="these chapters only; 0-4 is a range")

    start.epilog = reopen.epilog = _LAB_HELP
    args, unknown = parser.parse_known_args(argv)
    command = commands.choices[args.command]
    if command is formgrader:
        args.jupyter_args = allow_root(unknown)
        return args
    args.jupyter_args = unknown
    opens_lab = command in (start, reopen)
    if refused := [word for word in unknown if not (opens_lab and _LAB_OPTION.fullmatch(word))]:
        command.error(
            f"unrecognised arguments: {' '.join(refused)}\n{command.epilog or ''}".strip()
        )
    return args


def _start(args: argparse.Namespace) -> int:
    chapters = choose(args.chapters)
    _refuse_file(args.folder)
    written = {path.name for path in hand_out(chapters, args.folder, args.solutions)}
    for chapter in chapters:
        path = args.folder / chapter.name
        print(f"wrote {path}" if chapter.name in written else f"kept  {path} (already there)")
    if args.solutions and len(written) < len(chapters):
        print("Nothing is overwritten: for the worked version of a kept file, name a new folder.")
    if not args.no_launch:
        sys.stdout.flush()
        open_lab(args.folder, chapters[0].name, args.jupyter_args)
    return 0


def _open(args: argparse.Namespace) -> int:
    if not args.folder.is_dir():
        raise ValueError(f"there is no folder {args.folder}; the start command makes one")
    first = min((path.name for path in args.folder.glob("*.ipynb")), default=None)
    open_lab(args.folder, first, args.jupyter_args)
    return 0


def _export(args: argparse.Namespace) -> int:
    from course_lib.classroom.export import export  # Matplotlib is slow to import

    _refuse_file(args.folder)
    contents = export(choose(), args.folder, student=args.student, url=args.url)
    print(f"Open {contents} in a browser.")
    return 0


def _execute(args: argparse.Namespace) -> int:
    from nbclient.exceptions import CellExecutionError, DeadKernelError

    from course_lib.classroom.execute import execute

    prefer_own_kernel()
    failed = False
    for chapter in choose(args.chapters):
        try:
            print(f"{chapter.name}: {'saved' if execute(chapter) else 'unchanged'}", flush=True)
        except (CellExecutionError, DeadKernelError) as error:
            without_colour = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
            print(f"{chapter.name}: failed, and is left as it was", file=sys.stderr)
            print(without_colour, file=sys.stderr)
            failed = True
    return int(failed)


def _refuse_file(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise ValueError(f"DIR must be a folder, but {path} is a file")
        if path.is_symlink() and not path.exists():
            raise ValueError(f"DIR must be a folder, but {path} is a link to nothing")
