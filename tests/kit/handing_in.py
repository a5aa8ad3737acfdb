"""Made-up submissions to the template quiz."""

import copy

import nbformat

RIGHT = {
    "answer-1": "risk = given.odds / (1 + given.odds)",
    "answer-2": "def loss(risk, balance):\n    return risk * given.lgd * balance",
    "answer-3": "rate = given.odds * given.lgd",
    "written": "Adverse selection, and recessions.",
}


def filled(quiz, changes=None):
    """The students' copy with the right answers, then `changes` by cell; None deletes a cell."""
    notebook = copy.deepcopy(quiz.blank)
    sources = RIGHT | (changes or {})
    for cell in notebook.cells:
        cell.source = sources.get(cell.id, cell.source)
    notebook.cells = [cell for cell in notebook.cells if cell.source is not None]
    return notebook


def saved(notebook):
    return nbformat.writes(notebook).encode()
