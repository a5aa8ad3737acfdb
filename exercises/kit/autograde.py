"""Run nbgrader's autograder on a course with one student, as a process that can be killed.

The course folder is the only argument. `runner` talks to this process through two files in it.
"""

import json
import sys
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute

from exercises.kit.assignment import ASSIGNMENT, NOTEBOOK, STUDENT

RUNNING_CELL, STOPPED_CELLS, SCORES = "running_cell.txt", "stopped_cells.json", "scores.json"
STOPPED = "CellStopped"
NO_CELL = -1


def autograde(course: Path) -> None:
    """Grade the one submission, and write its points by problem."""
    stopped = json.loads((course / STOPPED_CELLS).read_bytes())

    class Watched(Execute):  # type: ignore[misc]
        """Says which cell is running, and fails those that an earlier attempt had to stop."""

        timeout = None  # an interrupt cannot stop compiled code, so the runner keeps the time

        def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
            if reason := stopped.get(str(index)):
                cell.outputs = [new_output("error", ename=STOPPED, evalue=reason, traceback=[])]
            else:
                (course / RUNNING_CELL).write_text(str(index), encoding="utf-8")
                cell, resources = super().preprocess_cell(cell, resources, index)
            if index == len(self.nb.cells) - 1:
                (course / RUNNING_CELL).write_text(str(NO_CELL), encoding="utf-8")
            return cell, resources

        def on_cell_executed(self, **event: Any) -> None:
            # exit() ends the kernel a moment later, when the next cell would take the blame.
            payload = event["execute_reply"]["content"].get("payload", [])
            if any(entry.get("source") == "ask_exit" for entry in payload):
                raise RuntimeError("the cell called exit()")
            super().on_cell_executed(**event)

    directory = CourseDirectory(root=str(course), assignment_id=ASSIGNMENT, student_id=STUDENT)
    grader = Autograde(coursedir=directory, force=True, permissions=644)
    steps = grader.autograde_preprocessors
    grader.autograde_preprocessors = [Watched if step is Execute else step for step in steps]
    grader.start()
    with Gradebook(directory.db_url) as book:
        submission = book.find_submission_notebook(Path(NOTEBOOK).stem, ASSIGNMENT, STUDENT)
        scores = {grade.name: grade.auto_score for grade in submission.grades}
    (course / SCORES).write_text(json.dumps(scores), encoding="utf-8")


if __name__ == "__main__":
    autograde(Path(sys.argv[1]))
