"""A submission rebuilt so that only the text of the student's own cells comes from the student."""

import ast
import copy
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader.utils import is_locked

from exercises.kit.assignment import is_check, role

_TYPED_ID = re.compile(r"""^STUDENT_ID\s*=\s*["']?([^"'\s#][^"'\n#]*)""", re.MULTILINE)


class UnreadableError(ValueError):
    """A file that is not a notebook of this problem set."""


@dataclass(frozen=True)
class SubmittedCell:
    """A cell's kind and text, and the names by which the blank copy may know it."""

    kind: str
    source: str
    names: tuple[object, ...]


def parse(content: bytes) -> list[SubmittedCell]:
    """Read the cells of a notebook file, and none of its outputs or settings."""
    if not content.strip():
        raise UnreadableError("the file is empty")
    try:
        return [_cell(entry) for entry in json.loads(content)["cells"]]
    except (ValueError, RecursionError):
        raise UnreadableError("the file is damaged, or is not a notebook") from None
    except (KeyError, TypeError, AttributeError):
        raise UnreadableError("the file does not hold a notebook's cells") from None


def typed_id(cells: list[SubmittedCell]) -> str:
    """The id that the student typed, which is only ever reported."""
    found = [match for cell in cells for match in _TYPED_ID.findall(cell.source)]
    return found[-1].strip() if found else ""


def rebuild(
    cells: list[SubmittedCell], blank: NotebookNode, student_id: str
) -> tuple[NotebookNode, list[str]]:
    """Put the locked cells back as they were handed out, and say which had been changed."""
    places = _places(cells, blank.cells)
    if not any(is_check(blank.cells[place]) for place in places.values()) and not _has_statements(
        cells, blank
    ):
        raise UnreadableError("it is not a notebook of this problem set")
    missing = [place for place in range(len(blank.cells)) if place not in places.values()]
    notes = [note for place in missing for note in _deleted(blank.cells[place])]
    # An answer cell stays away, since its stub could overwrite the answer given elsewhere.
    to_restore = [p for p in missing if is_locked(blank.cells[p]) or _is_essay(blank.cells[p])]
    originals = copy.deepcopy(blank.cells)
    for position, place in places.items():
        if not is_locked(originals[place]):
            originals[place].source = cells[position].source
    for place, original in enumerate(blank.cells):
        if _is_essay(original):
            originals[place].source = _essay(cells, places, blank.cells, place) or original.source

    rebuilt = [new_code_cell(f"STUDENT_ID = {student_id!r}")]
    for position, cell in enumerate(cells):
        if position not in places:
            make = new_code_cell if cell.kind == "code" else new_markdown_cell
            rebuilt.append(make(cell.source))
            continue
        while to_restore and to_restore[0] < places[position]:
            rebuilt.append(originals[to_restore.pop(0)])
        original = originals[places[position]]
        if is_locked(original) and original.cell_type == "code" and not _same_code(cell, original):
            notes.append(f"the cell {role(original).grade_id} was edited, and has been restored")
        rebuilt.append(original)
    rebuilt += [originals[place] for place in to_restore]
    return new_notebook(cells=rebuilt, metadata=blank.metadata), notes


def _cell(entry: dict[str, Any]) -> SubmittedCell:
    # Half an emoji is valid JSON, but cannot be written to a file.
    source = "".join(entry["source"]).encode("utf-8", "replace").decode().replace("\r\n", "\n")
    grade_id = ((entry.get("metadata") or {}).get("nbgrader") or {}).get("grade_id")
    return SubmittedCell(str(entry["cell_type"]), source, (grade_id, entry.get("id")))


def _places(cells: list[SubmittedCell], originals: list[NotebookNode]) -> dict[int, int]:
    """From a submitted cell's position to its original's. Some editors drop a cell's names."""
    places: dict[int, int] = {}
    for place, original in enumerate(originals):
        names = {role(original).get("grade_id"), original.get("id")} - {None}
        free = [position for position in range(len(cells)) if position not in places]
        named = [p for p in free if any(name in cells[p].names for name in names)]
        unchanged = [p for p in free if cells[p].source.strip() == original.source.strip()]
        # Of a duplicated answer cell, the copy that was worked in is the answer.
        found = named or unchanged if is_locked(original) else _without(named, unchanged) or named
        if found:
            places[found[-1]] = place
    return places


def _is_essay(original: NotebookNode) -> bool:
    return original.cell_type == "markdown" and bool(role(original).get("grade"))


def _essay(
    cells: list[SubmittedCell], places: dict[int, int], originals: list[NotebookNode], place: int
) -> str:
    """All that was written from a question on: in its cell, in the answer's, or in new ones."""
    question = max((position for position, p in places.items() if p < place), default=0)
    after = min((position for position, p in places.items() if p > place), default=len(cells))
    handed_out = {
        line.strip() for cell in originals[: place + 1] for line in cell.source.split("\n")
    }
    texts = [
        "\n".join(line for line in cell.source.split("\n") if line.strip() not in handed_out - {""})
        for cell in cells[question:after]
    ]
    return "\n\n".join(text.strip() for text in texts if text.strip())


def _without(positions: list[int], unwanted: list[int]) -> list[int]:
    return [position for position in positions if position not in unwanted]


def _has_statements(cells: list[SubmittedCell], blank: NotebookNode) -> bool:
    """Whether the statements are this set's, for a notebook with no check left to tell by."""
    statements = {cell.source.strip() for cell in blank.cells if cell.cell_type == "markdown"}
    return 2 * len(statements & {cell.source.strip() for cell in cells}) > len(statements)


def _deleted(original: NotebookNode) -> Iterator[str]:
    if is_locked(original) and original.cell_type == "code":
        yield f"the cell {role(original).grade_id} was deleted, and has been restored"
    elif role(original).get("grade") and not _is_essay(original):
        yield f"the cell {role(original).grade_id} is missing: look for it in the feedback page"


def _same_code(cell: SubmittedCell, original: NotebookNode) -> bool:
    """Whether only a formatter, if anything, has been at the cell."""
    if cell.kind != "code" or cell.source == original.source:
        return cell.kind == "code"
    try:
        return ast.dump(ast.parse(cell.source)) == ast.dump(ast.parse(original.source))
    except (SyntaxError, ValueError):
        return False
