"""From an export of submissions and a roster to a gradebook, feedback and a report."""

import hashlib
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from joblib import Parallel, delayed
from tqdm import tqdm

import creditlab
from exercises.kit import gradebook, pages, runner, sorting, uploads
from exercises.kit.assignment import Assignment, generate
from exercises.kit.matching import Student
from exercises.kit.record import Entry
from exercises.kit.result import Result, grade_file
from exercises.kit.uploads import Upload

# The solutions run first, and compile the library's kernels, which takes longer than any cell may.
_TRIAL_SECONDS = 600


def grade(
    source: Path,
    export: Path,
    roster: list[Student],
    out: Path,
    *,
    assigned: Mapping[str, str],
    limits: runner.Limits,
    jobs: int,
    encoding: str | None = None,
) -> str:
    """Grade a class into the folder `out`, and return the report."""
    if out.resolve().is_relative_to(export.resolve()):
        raise ValueError(f"--out {out} lies among the submissions, which are never changed")
    files = uploads.collect(export)
    with tempfile.TemporaryDirectory() as course:
        assignment = generate(source, Path(course))
        earlier = gradebook.load(out, assignment, roster, encoding)
        owners = {digest: s for s in roster for digest in earlier[s.key].assigned}
        owners = sorting.assign(owners, assigned, files, roster)
        piles = sorting.sort(files, roster, owners)
        out.mkdir(parents=True, exist_ok=True)
        results = _grade_all(assignment, piles, earlier, limits, jobs)
    # Read again: the teacher may have gone on marking meanwhile.
    entries = gradebook.load(out, assignment, roster, encoding)
    present = {upload.digest for upload in files}
    for student in roster:
        entries[student.key].assigned = [key for key, owner in owners.items() if owner == student]
        _update(entries[student.key], results.get(student, []), present, assignment)
    gradebook.save(out, assignment, entries)
    pages.write(out, assignment, entries.values())
    report = _report(assignment, list(entries.values()), piles)
    (out / "report.txt").write_text(report + "\n", encoding="utf-8")
    return report


def _grade_all(
    assignment: Assignment,
    piles: sorting.Piles,
    earlier: dict[str, Entry],
    limits: runner.Limits,
    jobs: int,
) -> dict[Student, list[Result]]:
    """Grade every notebook but those whose outcome cannot have changed."""
    setting = f"{_code_digest(assignment)} {limits}"

    def fingerprint(student: Student, upload: Upload) -> str:
        return hashlib.sha256(f"{setting} {student.key}".encode() + upload.content).hexdigest()

    known = {r.fingerprint: r for entry in earlier.values() for r in entry.results}
    keys = {
        (student, file): fingerprint(student, file)
        for student, pile in piles.notebooks.items()
        for file in pile
    }
    new = {key: pair for pair, key in keys.items() if key not in known}
    if new and known.keys().isdisjoint(keys.values()):
        _try_solutions(assignment, next(iter(piles.notebooks)).id, limits)
    finished = Parallel(jobs, backend="threading", return_as="generator")(
        delayed(grade_file)(assignment, upload, student.id, limits, key)
        for key, (student, upload) in new.items()
    )
    known |= dict(
        zip(new, tqdm(finished, "Grading", len(new), disable=not new or None), strict=True)
    )
    return {
        student: [
            replace(known[keys[student, file]], file=file.name, digest=file.digest) for file in pile
        ]
        for student, pile in piles.notebooks.items()
    }


def _code_digest(assignment: Assignment) -> str:
    """Changes when the set, the library or the grader does."""
    code = [*Path(creditlab.__file__).parent.rglob("*.py"), *Path(__file__).parent.glob("*.py")]
    files = [*sorted((assignment.course / "source").rglob("*")), *sorted(code)]
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.is_file())).hexdigest()


def _try_solutions(assignment: Assignment, student_id: str, limits: runner.Limits) -> None:
    """Refuse to grade where even the solutions fail, as in a broken installation."""
    patient = replace(limits, seconds=max(limits.seconds, _TRIAL_SECONDS))
    solution = Upload(
        "solution", next((assignment.course / "source").glob("*/*.ipynb")).read_bytes()
    )
    result = grade_file(assignment, solution, student_id, patient, "")
    failed = [
        problem
        for problem, points in assignment.points.items()
        if problem not in assignment.marked_by_hand and result.scores.get(problem) != points
    ]
    if failed:
        causes = [*result.notes, *(error for _, error in result.work), *result.messages.values()]
        raise ValueError(
            f"nobody was graded, because the set's own solutions fail {', '.join(failed)}: "
            + next(cause for cause in causes if cause and not cause.endswith("restored"))
        )


def _update(entry: Entry, results: list[Result], present: set[str], assignment: Assignment) -> None:
    before = entry.counted
    # Late work may be graded on its own, so the files of earlier runs still compete.
    regraded = {result.fingerprint for result in results} - {""}
    kept = [r for r in entry.results if r.digest not in present and r.fingerprint not in regraded]
    entry.results = [*results, *kept]
    if (now := entry.counted) is None:
        return
    if now.digest not in present:
        entry.notes.append(f"{now.file}, from an earlier run, stands")
    if entry.by_hand.keys() & assignment.points and (not before or before.work != now.work):
        entry.notes.append("the file is new since you entered marks by hand")


def _report(assignment: Assignment, entries: list[Entry], piles: sorting.Piles) -> str:
    counts = Counter(entry.status(assignment) for entry in entries)
    sections = {
        "Unmatched, so not graded (settle each with --assign FILE=ID)": piles.unmatched,
        "No notebook": [str(entry.student) for entry in entries if not entry.counted],
        "Notes": [f"{entry.student}: {note}" for entry in entries for note in entry.all_notes()],
        "Other files": piles.set_aside,
    }
    summary = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    lines = [f"{assignment.name}, {len(entries)} students: {summary}."]
    for title, items in sections.items():
        if items:
            lines += ["", f"{title}:", *(f"  {_printable(item)}" for item in items)]
    return "\n".join(lines)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
