"""A page of feedback for each student, and one with all the written answers for the teacher."""

import re
from collections.abc import Iterable
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from exercises.kit.assignment import Assignment, role
from exercises.kit.record import Entry

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_TEMPLATES.filters["points"] = lambda mark: "not marked yet" if mark is None else f"{mark:g}"
# Raw HTML, links and pictures stay text, so that an answer cannot run or fetch anything.
_MARKDOWN = MarkdownIt("js-default").disable(["link", "image", "autolink", "reference"])
_TEMPLATES.filters["markdown"] = lambda text: Markup(_MARKDOWN.render(text))
_SOLUTION_MARKER = re.compile(r"^.*(BEGIN|END) SOLUTION.*\n?", re.MULTILINE)


def write(folder: Path, assignment: Assignment, entries: Iterable[Entry]) -> None:
    """Write ``feedback/<id>.html`` and ``written.html``."""
    entries = list(entries)
    (folder / "feedback").mkdir(exist_ok=True)
    for entry in entries:
        name = re.sub(r"[^\w@.-]|^\.", lambda found: f"%{ord(found[0]):02X}", entry.student.id)
        _render("feedback.html", folder / "feedback" / f"{name}.html", assignment, entry=entry)
    cells = assignment.solution.cells
    questions = [
        (role(cell).grade_id, before.source, _SOLUTION_MARKER.sub("", cell.source))
        for before, cell in zip([cells[0], *cells], cells, strict=False)
        if role(cell).get("grade_id") in assignment.marked_by_hand
    ]
    _render(
        "written.html", folder / "written.html", assignment, entries=entries, questions=questions
    )


def _render(template: str, path: Path, assignment: Assignment, **values: object) -> None:
    page = _TEMPLATES.get_template(template).render(assignment=assignment, **values)
    path.write_text(page, encoding="utf-8", errors="replace")
