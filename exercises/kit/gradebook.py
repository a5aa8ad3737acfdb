"""The gradebook: a CSV file that the grader and the teacher both write.

Beside it, ``gradebook.json`` records what the grader last wrote. A mark that differs from that
record was entered by hand, and is kept.
"""

import csv
import io
import json
import re
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

from creditlab._reading import read_cells
from creditlab.homework.problem_set import canonical_id
from exercises.kit.assignment import Assignment
from exercises.kit.matching import Student
from exercises.kit.result import Result

FORMAT_VERSION = 1
_BEFORE_MARKS = ["id", "name", "email"]
_AFTER_MARKS = ["total", "status", "notes", "comment"]
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d{1,2})?|[.,]\d{1,2})")
_MANGLED_ID = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)


@dataclass
class Entry:
    """All that is known about one student."""

    student: Student
    results: list[Result] = field(default_factory=list)
    by_hand: dict[str, float] = field(default_factory=dict)
    last_written: dict[str, float | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    teachers_columns: dict[str, str] = field(default_factory=dict)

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
        return [*self.notes, *self.counted.notes, *overruled]


def load(folder: Path, assignment: Assignment, roster: list[Student]) -> dict[str, Entry]:
    """Everyone on the roster or in an earlier gradebook, with the marks entered by hand."""
    if reserved := {*_BEFORE_MARKS, *_AFTER_MARKS, "adjustment"} & set(assignment.points):
        raise ValueError(
            f"a problem may not be named {min(reserved)}: the gradebook uses that name"
        )
    earlier = _load_record(folder / "gradebook.json", assignment)
    entries = {student.key: earlier.pop(student.key, Entry(student)) for student in roster}
    for student in roster:
        entries[student.key].student = student
    entries |= earlier
    if (folder / "gradebook.csv").exists():
        _read_edits(folder / "gradebook.csv", assignment, entries)
    for key in entries.keys() - {student.key for student in roster}:
        entries[key].notes.append("not on the roster")
    return entries


def save(folder: Path, assignment: Assignment, entries: dict[str, Entry]) -> None:
    """Write the gradebook and its record. The gradebook before is kept as a backup."""
    text = io.StringIO()
    own = [name for entry in entries.values() for name in entry.teachers_columns]
    header = list(
        dict.fromkeys([*_BEFORE_MARKS, *assignment.points, "adjustment", *_AFTER_MARKS, *own])
    )
    writer = csv.DictWriter(text, header)
    writer.writerow({name: _inert(name) for name in header})
    for entry in entries.values():
        entry.last_written = entry.marks(assignment)
        numbers = entry.last_written | {"total": entry.total(assignment)}
        words = entry.teachers_columns | asdict(entry.student)
        words |= {"status": entry.status(assignment), "notes": "; ".join(entry.all_notes())}
        writer.writerow(
            {name: _inert(word) for name, word in words.items()}
            | {
                name: "" if mark is None else f"{round(mark, 2):g}"
                for name, mark in numbers.items()
            }
        )
    students = [
        {"student": asdict(entry.student), "results": [asdict(r) for r in entry.results]}
        | {"by_hand": entry.by_hand, "last_written": entry.last_written}
        for entry in entries.values()
    ]
    record = {"version": FORMAT_VERSION, "problem_set": assignment.name, "students": students}
    if (folder / "gradebook.csv").exists():
        shutil.copyfile(folder / "gradebook.csv", folder / "gradebook-before.csv")
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    _replace(folder / "gradebook.csv", text.getvalue().encode("utf-8-sig"))
    _replace(folder / "gradebook.json", json.dumps(record, indent=1).encode())


def _inert(text: str) -> str:
    """Text that no spreadsheet will run as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(content)
    try:
        draft.replace(path)
    except PermissionError:
        draft.unlink()
        raise ValueError(f"{path} cannot be written: close it, and grade again") from None


def _load_record(path: Path, assignment: Assignment) -> dict[str, Entry]:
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
    entries = [
        Entry(
            Student(**saved["student"]),
            [Result(**result) for result in saved["results"]],
            saved["by_hand"],
            saved["last_written"],
        )
        for saved in record["students"]
    ]
    return {entry.student.key: entry for entry in entries}


def _read_edits(path: Path, assignment: Assignment, entries: dict[str, Entry]) -> None:
    table = read_cells(path, ["id", "name", "total"])
    mark_columns = [*assignment.points, "adjustment"]
    ours = {*_BEFORE_MARKS, *mark_columns, *_AFTER_MARKS} - {"comment"}
    spelled = {name.casefold(): name for name in [*ours, "comment"]}
    table = table.rename(columns=lambda name: spelled.get(name.casefold(), name))
    if "id" not in table:
        raise ValueError(f"{path} has lost its column id; it has {list(table.columns)}")
    seen = set()
    for number, cells in table.iterrows():
        row = {str(name): text for name, text in cells.items()}
        where = f"{path}, row {number}"
        entry = _owner(row, entries, where)
        if entry.student.key in seen:
            raise ValueError(f"{where}: {entry.student} has two rows; delete one")
        seen.add(entry.student.key)
        entry.teachers_columns = {name: text for name, text in row.items() if name not in ours}
        for name in [name for name in mark_columns if name in row]:
            mark = _mark(row[name], assignment.points.get(name), f"{where}, column {name}")
            last = entry.last_written.get(name)
            if mark is None:
                entry.by_hand.pop(name, None)
            elif last is None or mark != round(last, 2):
                entry.by_hand[name] = mark


def _owner(row: dict[str, str], entries: dict[str, Entry], where: str) -> Entry:
    student_id, name = (row.get(column, "").removeprefix("'") for column in ("id", "name"))
    if student_id and not _MANGLED_ID.fullmatch(student_id):
        student = Student(student_id, name, row.get("email", ""))
        return entries.setdefault(canonical_id(student_id), Entry(student))
    # A spreadsheet turns a long id into 1.2E+11, which leaves only the name to go by.
    namesakes = [entry for entry in entries.values() if name and entry.student.name == name]
    if len(namesakes) != 1:
        raise ValueError(
            f"{where}: the id {student_id!r} is no student's; retype it or delete the row"
        )
    return namesakes[0]


def _mark(text: str, most: float | None, where: str) -> float | None:
    if not text:
        return None
    if not _NUMBER.fullmatch(text):
        raise ValueError(
            f"{where}: {text!r} is not a mark (two decimals at most); put words under comment"
        )
    mark = float(text.replace(",", "."))
    if most is not None and not 0 <= mark <= most:
        raise ValueError(
            f"{where}: {text} is not from 0 to {most:g}; put bonuses and penalties under adjustment"
        )
    return mark
