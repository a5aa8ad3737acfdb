"""Finding submissions, matching them to the roster and undoing changes to locked cells."""

import io
import json
import zipfile

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from exercises.kit import repair, sorting, uploads
from exercises.kit.matching import Student, candidates
from tests.kit.handing_in import filled, saved

ROSTER = [
    Student("2", "Ann Lee"),
    Student("20260017", "Ann Lee Smith"),
    Student("ab-123", "José Núñez", "jnunez@example.edu"),
    Student("0042", "Søren Müller"),
    Student("t1", "Wei Wang"),
    Student("t2", "Wang, Wei"),
    Student("t3", "王小明"),
    Student("t4", "Mary O'Neil-Day"),
]


@pytest.mark.parametrize(
    ("path", "ids"),
    [
        ("Ann Lee_42_assignsubmission_file_/set.ipynb", ["2"]),
        ("Ann Lee Smith_9_assignsubmission_file_/set 2.ipynb", ["20260017"]),
        ("smithannlee_LATE_881_5521_set.ipynb", ["20260017"]),
        ("Set_jnunez_attempt_2026-02-02-10-42-00_set.ipynb", ["ab-123"]),
        ("AB123.ipynb", ["ab-123"]),
        ("Jose\u0301 Nu\u0301n\u0303ez (2).ipynb", ["ab-123"]),
        ("nezjos_1_3_set.ipynb", ["ab-123"]),
        ("mueller_soeren.ipynb", ["0042"]),
        ("42.ipynb", ["0042"]),
        ("王小明.ipynb", ["t3"]),
        ("oneildaymary_7_8_set.ipynb", ["t4"]),
        ("Wei Wang.ipynb", ["t1", "t2"]),
        ("Wei Wang t2.ipynb", ["t2"]),
        ("Ann Lee/ab-123.ipynb", ["2", "ab-123"]),
        ("t4 Mary O'Neil-Day and Ann Lee.ipynb", ["t4", "2"]),
        ("202600171.ipynb", []),
        ("strangerjohn_20260017_9988_set.ipynb", []),
        ("Ann Lee Jones_3_assignsubmission_file/set.ipynb", []),
        ("Joanna Leeds.ipynb", []),
    ],
)
def test_a_path_points_to_its_owner(path, ids):
    assert [student.id for student in candidates(path, ROSTER)] == ids


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_zips_inside_a_folder_are_opened_and_bad_ones_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "LARGEST_FILE", 1000)
    (tmp_path / "t1.zip").write_bytes(zipped({"a/set.ipynb": "{}", "a/.DS_Store": ""}))
    (tmp_path / "t2.zip").write_bytes(b"not a zip")
    (tmp_path / "t3.ipynb").write_bytes(b" " * 1001)
    found = uploads.collect(tmp_path)
    assert [(upload.name, upload.fault[:10]) for upload in found] == [
        ("t1.zip/a/set.ipynb", ""),
        ("t2.zip", "the zip ca"),
        ("t3.ipynb", "it is over"),
    ]
    assert [student.id for student in sorting.sort(found, ROSTER, {}).notebooks] == [
        "t1",
        "t2",
        "t3",
    ]


def test_assigning_a_file_settles_a_double():
    files = [uploads.Upload("t1 first.ipynb"), uploads.Upload("t1 second.ipynb")]
    owners = sorting.assign({files[0].digest: ROSTER[4]}, {"second": "T1"}, files, ROSTER)
    piles = sorting.sort(files, ROSTER, owners)
    assert list(piles.notebooks.values()) == [files[1:]]
    assert piles.set_aside == ["t1 first.ipynb: you assigned another file to Wei Wang (t1)"]
    with pytest.raises(ValueError, match="exactly one notebook"):
        sorting.assign({}, {"t1": "t1"}, files, ROSTER)
    with pytest.raises(ValueError, match="not on the roster"):
        sorting.assign({}, {"second": "t9"}, files, ROSTER)


def rebuilt(quiz, content):
    notebook, notes = repair.rebuild(repair.parse(content), quiz.blank, "s1")
    return notebook.cells[1:], notes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editors_encoding_does_not_matter(quiz, encoding):
    content = saved(filled(quiz))
    assert rebuilt(quiz, content.decode().encode(encoding)) == (filled(quiz).cells, [])


def test_outputs_tags_and_points_are_not_taken_from_the_student(quiz):
    notebook = filled(quiz)
    check = next(cell for cell in notebook.cells if cell.id == "default_rate")
    check.metadata.tags = ["skip-execution"]
    check.metadata.nbgrader.points = 100
    check.source += "  # mine"
    assert rebuilt(quiz, saved(notebook)) == (filled(quiz).cells, [])


def test_a_notebook_stripped_of_metadata_is_still_graded(quiz):
    stripped = [{"cell_type": c.cell_type, "source": c.source} for c in filled(quiz).cells]
    cells, notes = rebuilt(quiz, json.dumps({"cells": stripped}).encode())
    assert [cell.source for cell in cells[:-1]] == [cell.source for cell in filled(quiz).cells]
    assert (cells[-1], notes) == (filled(quiz).cells[-1], [])


def test_an_essay_is_found_wherever_it_was_typed(quiz):
    notebook = filled(quiz, {"written": "YOUR ANSWER HERE"})
    notebook.cells[-2].source += "\n\nFirst, selection."
    notebook.cells += [new_markdown_cell("Second,\n\nrecessions."), new_code_cell("")]
    (essay,) = (cell for cell in rebuilt(quiz, saved(notebook))[0] if cell.id == "written")
    assert essay.source == "First, selection.\n\nSecond,\n\nrecessions."


def test_deleted_checks_return_to_their_places(quiz):
    deleted = dict.fromkeys(["setup", "default_rate", "expected_loss", "break_even"])
    cells, notes = rebuilt(quiz, saved(filled(quiz, deleted)))
    assert (cells, len(notes)) == (filled(quiz).cells, 4)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "empty"),
        (b"<html>", "damaged"),
        (b"[1]", "does not hold"),
        (b'{"cells": [{"cell_type": "code", "source": 3}]}', "does not hold"),
        (b'{"cells": [{"cell_type": "code", "source": "1"}]}', "not a notebook of this"),
    ],
)
def test_an_unreadable_file_says_why(quiz, content, complaint):
    with pytest.raises(repair.UnreadableError, match=complaint):
        rebuilt(quiz, content)
