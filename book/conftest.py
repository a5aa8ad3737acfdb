"""Makes nbval skip a case study, and say so, when its data files are absent."""

import pytest

from creditlab.case_studies._files import FOLDER_VARIABLE, missing_for


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Mark each cell of a notebook that cannot run here."""
    for item in items:
        if item.path.suffix == ".ipynb" and (missing := missing_for(item.path.stem)):
            reason = f"{item.path.name} not checked: no {', '.join(missing)} in ${FOLDER_VARIABLE}"
            item.add_marker(pytest.mark.skip(reason=reason))
