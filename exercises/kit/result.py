"""What grading one file found."""

import re
from dataclasses import dataclass, field

from nbformat import NotebookNode
from nbgrader.utils import is_locked

from creditlab.homework.problem_set import canonical_id
from exercises.kit import repair, runner
from exercises.kit.assignment import Assignment, is_check, role
from exercises.kit.autograde import STOPPED
from exercises.kit.uploads import Upload

_LONGEST_MESSAGE = 2_000


@dataclass(frozen=True)
class Result:
    """The outcome for one file, in a form that JSON can hold.

    Attributes
    ----------
    fingerprint
        Changes with anything that could change the outcome.
    scores
        Points by problem; None where a person must mark. Empty if the file was not graded.
    messages
        By problem: what its check said, or the written answer.
    work
        The student's own cells, each with the error that it raised or "".
    numbers
        The student's numbers, as the cell named setup printed them.
    """

    file: str
    digest: str
    fingerprint: str
    scores: dict[str, float | None] = field(default_factory=dict)
    messages: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    work: list[list[str]] = field(default_factory=list)
    numbers: str = ""

    @property
    def rank(self) -> tuple[bool, float, int]:
        """Of two files the one with more points counts, and then the one with a written answer."""
        scores = list(self.scores.values())
        return bool(scores), sum(score or 0 for score in scores), scores.count(None)


def grade_file(
    assignment: Assignment, upload: Upload, student_id: str, limits: runner.Limits, fingerprint: str
) -> Result:
    """Grade one file with the roster's id. Whatever is wrong with the file becomes a note."""
    try:
        if upload.fault:
            raise repair.UnreadableError(upload.fault)
        cells = repair.parse(upload.content)
        notebook, notes = repair.rebuild(cells, assignment.blank, student_id)
        scores, executed = runner.run(assignment, notebook, student_id, limits)
    except (repair.UnreadableError, runner.NotGradedError) as error:
        # With no fingerprint, the next run tries the file again.
        return Result(upload.name, upload.digest, "", notes=[f"not graded: {error}"])
    typed = repair.typed_id(cells)
    if typed and canonical_id(typed) != canonical_id(student_id):
        notes.append(f"the notebook gives the id {typed:.40}; it was graded with the roster's")
    # A cell that came with the set is worth showing only if it failed.
    own_cells = [
        c for c in executed.cells[1:] if not is_locked(c) or (_error(c) and not is_check(c))
    ]
    return Result(
        upload.name,
        upload.digest,
        fingerprint,
        scores,
        messages={
            role(cell).grade_id: _verdict(cell) if is_check(cell) else cell.source
            for cell in executed.cells
            if role(cell).get("grade")
        },
        notes=[*notes, *_stops(executed)],
        work=[[cell.source, _error(cell)] for cell in own_cells if cell.source.strip()],
        numbers="".join(
            output.get("text", "")
            for cell in executed.cells
            if role(cell).get("grade_id") == "setup"
            for output in cell.outputs
        ),
    )


def _verdict(check: NotebookNode) -> str:
    return re.sub(
        r"^NameError: name ('\w+') is not defined", r"Not answered: \1 is not set.", _error(check)
    )


def _error(cell: NotebookNode) -> str:
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            plain = {"WrongAnswerError": output.evalue, STOPPED: f"This cell {output.evalue}."}
            return plain.get(output.ename, f"{output.ename}: {output.evalue}")[:_LONGEST_MESSAGE]
    return ""


def _stops(executed: NotebookNode) -> list[str]:
    """A note for each reason that stopped a cell, naming the problem that it first struck."""
    first_struck: dict[str, str] = {}
    for position, cell in enumerate(executed.cells):
        for output in cell.get("outputs", []):
            if output.get("ename") == STOPPED:
                checks = (role(c).grade_id for c in executed.cells[position:] if is_check(c))
                first_struck.setdefault(output.evalue, next(checks, "the end"))
    return [f"a cell at {problem} {reason}" for reason, problem in first_struck.items()]
