"""What the grader remembers about each student from one run to the next: ``gradebook.json``."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from exercises.kit.assignment import Assignment
from exercises.kit.matching import Student
from exercises.kit.result import Result

FORMAT_VERSION = 1


@dataclass
class Entry:
    """All that is known about one student.

    Attributes
    ----------
    assigned
        The digests of the files that the teacher gave to this student.
    rows
        By run, the row that the grader wrote. What differs from it was entered by hand.
    notes
        For the teacher, about this run only.
    """

    student: Student
    results: list[Result] = field(default_factory=list)
    by_hand: dict[str, float] = field(default_factory=dict)
    teachers_columns: dict[str, str] = field(default_factory=dict)
    assigned: list[str] = field(default_factory=list)
    rows: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def counted(self) -> Result | None:
        """The result that earns the marks."""
        return max(self.results, key=lambda result: result.rank, default=None)

    def marks(self, assignment: Assignment) -> dict[str, float | None]:
        """Points by problem and the adjustment, with None for one that is not given yet."""
        scores = self.counted.scores if self.counted else {}
        automatic = {problem: scores.get(problem, 0.0) for problem in assignment.points}
        return automatic | {"adjustment": None} | self.by_hand

    def total(self, assignment: Assignment) -> float:
        """The sum of the marks given so far."""
        return sum(mark or 0 for mark in self.marks(assignment).values())

    def status(self, assignment: Assignment) -> str:
        """Whether the teacher has more to do."""
        if not (self.counted and self.counted.scores):
            return "not graded" if self.counted else "missing"
        marks = self.marks(assignment)
        return "to mark" if any(marks[name] is None for name in assignment.points) else "graded"

    def all_notes(self) -> list[str]:
        """What the teacher should know about the files and the run."""
        if self.counted is None:
            return self.notes
        overruled = [
            f"{problem} was set by hand; the grader gives {score:g}"
            for problem, score in self.counted.scores.items()
            if score is not None and self.by_hand.get(problem, score) != score
        ]
        others = ", ".join(result.file for result in self.results if result is not self.counted)
        doubles = [f"{len(self.results)} files: counted {self.counted.file}, not {others}"]
        return [*self.notes, *(doubles if others else []), *self.counted.notes, *overruled]


def dumps(assignment: Assignment, entries: Iterable[Entry]) -> bytes:
    """The record of a class."""
    students: list[dict[str, object]] = [asdict(entry) | {"notes": []} for entry in entries]
    record = {"version": FORMAT_VERSION, "problem_set": assignment.name, "students": students}
    return json.dumps(record, indent=1).encode()


def load(path: Path, assignment: Assignment) -> dict[str, Entry]:
    """The entries of the last run by the students' keys, or none before the first."""
    if not path.exists():
        return {}
    try:
        record = json.loads(path.read_bytes())
        version, problem_set = record["version"], record["problem_set"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{path} is damaged. Delete it, and every mark in gradebook.csv is kept as if you had"
            " entered it; clear a cell to have it graded again"
        ) from None
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} was written by a newer creditlab (format {version}): update yours"
        )
    if problem_set != assignment.name:
        raise ValueError(f"{path.parent} holds the grades of {problem_set}: choose another --out")
    entries = {}
    for saved in record["students"]:
        student = Student(**saved.pop("student"))
        results = [Result(**result) for result in saved.pop("results")]
        entries[student.key] = Entry(student, results, **saved)
    return entries
