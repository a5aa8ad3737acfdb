"""The sample chapter in a real JupyterLab, before it is trusted or run, and then live."""

import pytest
from playwright.sync_api import expect

from tests.browsing import chromium, jupyterlab
from tests.sample_book import write_book
from tools.refresh import refresh

pytestmark = pytest.mark.browser

PATIENCE = 120_000  # milliseconds, for a server and a kernel starting on a busy machine


def test_a_chapter_renders_and_its_sliders_are_live(tmp_path):
    refresh(write_book(tmp_path))
    with chromium() as browser, jupyterlab(tmp_path, tmp_path / "state") as url:
        # Tall enough for every cell, since JupyterLab draws only those in view.
        page = browser.new_page(viewport={"width": 1200, "height": 3000})
        page.set_default_timeout(PATIENCE)
        page.goto(url("book/sample.ipynb"))
        notebook = page.locator(".jp-Notebook")
        picture = notebook.get_by_alt_text("Margin and demand against the rate")
        caption = notebook.locator("figcaption").last

        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        expect(caption).to_have_text("Loss 0.7 and slope 2: $1 </script> $2.")
        for rendered in ("By (1), the margin", "Proposition 1 (Break-even)", "Exercise 1 (Double"):
            expect(notebook).to_contain_text(rendered, timeout=PATIENCE)

        page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()
        for index, expected in enumerate(["Loss 0.9 and slope 2", "Loss 0.9 and slope 4"]):
            handle = notebook.locator(".noUi-handle").nth(index)
            handle.wait_for()
            before = picture.get_attribute("src")
            handle.press("ArrowRight")
            expect(caption).to_contain_text(expected, timeout=PATIENCE)
            assert picture.get_attribute("src") != before
