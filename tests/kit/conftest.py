import pytest

from exercises.kit.assignment import EXERCISES, find_source, generate


@pytest.fixture(scope="session")
def quiz(tmp_path_factory):
    """The template set, which is quick to grade: 2 + 3 + 4 points, and 6 written."""
    return generate(find_source(str(EXERCISES / "template")), tmp_path_factory.mktemp("course"))
