"""The export's files dealt out to students, with an account of every file that is left over."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from creditlab.homework.problem_set import canonical_id
from exercises.kit import repair
from exercises.kit.matching import Student, candidates
from exercises.kit.uploads import Upload


@dataclass
class Piles:
    """Notebooks by student, and sentences about the other files."""

    notebooks: dict[Student, list[Upload]] = field(default_factory=lambda: defaultdict(list))
    unmatched: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)


def assign(
    earlier: Mapping[str, Student],
    assigned: Mapping[str, str],
    uploads: Sequence[Upload],
    roster: Sequence[Student],
) -> dict[str, Student]:
    """The owners that the teacher has named, by the digest of the file.

    `assigned` goes from a part of a file's name to an id, and overrules `earlier`.
    """
    new = {_one_file(part, uploads).digest: _student(to, roster) for part, to in assigned.items()}
    return {key: owner for key, owner in earlier.items() if owner not in new.values()} | new


def sort(
    uploads: Sequence[Upload], roster: Sequence[Student], owners: Mapping[str, Student]
) -> Piles:
    """Find each notebook's owner, from `owners` or else from the file's name."""
    piles = Piles()
    settled = {owners[upload.digest] for upload in uploads if upload.digest in owners}
    for upload in uploads:
        owner = owners.get(upload.digest)
        found = [owner] if owner else candidates(upload.name, roster)
        if not upload.is_notebook:
            sender = f", from {found[0]}" if len(found) == 1 else ""
            piles.set_aside.append(f"{upload.name}{sender}: {upload.fault or 'not a notebook'}")
        elif len(found) != 1:
            who = " or ".join(map(str, found)) or "nobody on the roster"
            piles.unmatched.append(f"{upload.name}: its name points to {who}{_clue(upload)}")
        elif not owner and found[0] in settled:
            piles.set_aside.append(f"{upload.name}: you assigned another file to {found[0]}")
        else:
            piles.notebooks[found[0]].append(upload)
    return piles


def _one_file(part: str, uploads: Sequence[Upload]) -> Upload:
    found = [upload for upload in uploads if upload.name == part] or [
        upload for upload in uploads if part in upload.name and upload.is_notebook
    ]
    if len(found) != 1:
        names = [upload.name for upload in found]
        raise ValueError(f"--assign {part!r} must fit exactly one notebook; it fits {names}")
    return found[0]


def _student(student_id: str, roster: Sequence[Student]) -> Student:
    for student in roster:
        if student.key == canonical_id(student_id):
            return student
    raise ValueError(f"--assign names the id {student_id!r}, which is not on the roster")


def _clue(upload: Upload) -> str:
    with suppress(repair.UnreadableError):
        if typed := repair.typed_id(repair.parse(upload.content)):
            return f"; the notebook gives the id {typed:.40}"
    return ""
