"""One notebook through nbgrader, under limits of time and memory. It is not a sandbox."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import nbformat
import psutil
from nbformat import NotebookNode

from creditlab.homework.problem_set import ROSTER_ID_VARIABLE
from exercises.kit.assignment import (
    ASSIGNMENT,
    EXERCISES,
    NOTEBOOK,
    STUDENT,
    Assignment,
    path_with_scripts,
)
from exercises.kit.autograde import NO_CELL, RUNNING_CELL, SCORES, STOPPED_CELLS

_MOST_STOPS = 4
_SECONDS_OUTSIDE_CELLS = 120
_POLL_SECONDS = 0.1


class NotGradedError(RuntimeError):
    """The autograder failed, and no cell is to blame."""


@dataclass(frozen=True)
class Limits:
    """What a cell may use before it is stopped."""

    seconds: float = 60
    gigabytes: float = 2


def run(
    assignment: Assignment, notebook: NotebookNode, student_id: str, limits: Limits
) -> tuple[dict[str, float | None], NotebookNode]:
    """Return nbgrader's points by problem, and the notebook as it ran.

    A cell that breaks a limit or kills Python fails, and the notebook is run again without it,
    so that the student's other answers count.
    """
    stopped: dict[int, str] = {}
    while True:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            course = Path(shutil.copytree(assignment.course, Path(scratch, "course")))
            folder = course / "submitted" / STUDENT / ASSIGNMENT
            folder.mkdir(parents=True)
            nbformat.write(notebook, folder / NOTEBOOK)
            (course / STOPPED_CELLS).write_text(json.dumps(stopped), encoding="utf-8")
            reason = _attempt(course, student_id, limits)
            if reason is None:
                executed = course / "autograded" / STUDENT / ASSIGNMENT / NOTEBOOK
                try:
                    return json.loads((course / SCORES).read_bytes()), nbformat.read(executed, 4)
                except (OSError, ValueError) as error:
                    raise NotGradedError(f"its results cannot be read: {error}") from None
            cell = _running_cell(course)
            if cell is None or cell == NO_CELL or notebook.cells[cell].cell_type != "code":
                raise NotGradedError(f"the grader {reason}: {_last_error(course)}")
        stopped[cell] = reason
        if len(stopped) >= _MOST_STOPS:
            rest = [n for n, later in enumerate(notebook.cells) if later.cell_type == "code"]
            why = f"was not run, after {_MOST_STOPS} cells had to be stopped"
            stopped = dict.fromkeys((n for n in rest if n > cell), why) | stopped


def _attempt(course: Path, student_id: str, limits: Limits) -> str | None:
    """Run the autograder once. Return why it did not finish, or None if it did."""
    environment = os.environ | {
        ROSTER_ID_VARIABLE: student_id,
        "PATH": path_with_scripts(),
        "TQDM_DISABLE": "1",
        "PYTHONUTF8": "1",
        # A student's own "pip install" must not change what the next student is graded with.
        "PIP_DRY_RUN": "1",
        "PIP_NO_INDEX": "1",
        # A kernel installed by the teacher under the same name may lack the library.
        "JUPYTER_PREFER_ENV_PATH": "1",
    }
    with (course / "log.txt").open("wb") as log:
        grader = psutil.Popen(
            [sys.executable, "-m", "exercises.kit.autograde", str(course)],
            cwd=EXERCISES.parent,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # the kernel repeats here what compiled code prints
            stderr=log,
        )
    family = {grader}
    try:
        return _watch(grader, family, course, limits)
    finally:
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        grader.wait()


def _watch(
    grader: psutil.Popen, family: set[psutil.Process], course: Path, limits: Limits
) -> str | None:
    """Wait for the grader, adding the processes that it starts to `family`."""
    cell, since = NO_CELL, time.monotonic()
    while grader.poll() is None:
        with contextlib.suppress(psutil.Error):
            family.update(grader.children(recursive=True))
        if (running := _running_cell(course)) is not None and running != cell:
            cell, since = running, time.monotonic()
        allowed = _SECONDS_OUTSIDE_CELLS if cell == NO_CELL else limits.seconds
        if time.monotonic() - since > allowed:
            return f"ran for over {allowed:g} seconds"
        if sum(map(_memory, family)) > limits.gigabytes * 1e9:
            return f"used over {limits.gigabytes:g} GB of memory"
        time.sleep(_POLL_SECONDS)
    return None if (course / SCORES).exists() else "crashed Python"


def _memory(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _running_cell(course: Path) -> int | None:
    try:
        return int((course / RUNNING_CELL).read_bytes())
    except (FileNotFoundError, ValueError):  # not started, or caught in the middle of a write
        return None


def _last_error(course: Path) -> str:
    lines = (course / "log.txt").read_text(encoding="utf-8", errors="replace").splitlines()
    errors = [line for line in lines if "Error" in line and "NbGraderException" not in line]
    return errors[-1].strip() if errors else "it gave no reason"
