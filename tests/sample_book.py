"""A one-chapter book with the real configuration, using each form that chapters may use."""

import shutil
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parent.parent

PROSE = r"""
# A sample chapter

Following {cite:t}`sample`, a loan at rate $r$ earns {cite:p}`sample`

$$
m = r - \ell d .
$$ (eq-margin)

```{prf:proposition} Break-even
:label: prop-even
By {eq}`eq-margin`, the margin is zero at $r = \ell d$.
```

```{prf:proof}
:class: dropdown
Set the margin to zero and solve.
```

With $\ell = 0.9$, {prf:ref}`prop-even` gives 4.5%.
"""

IMPORTS = """
import numpy as np
import pandas as pd

from creditlab.display import quoted, show, table
from creditlab.sliders import Slider, explore
from creditlab.style import percent, subplots

rates = np.linspace(0, 0.3, 50)
"""

FIGURE = """
fig, ax = subplots()
for lgd in (0.5, 0.7, 0.9):
    ax.plot(rates, rates - lgd * rates**2 * 4, label=f"Loss given default {lgd:.0%}")
ax.set(xlabel="Interest rate", ylabel="Margin", title="Margins peak")
ax.legend()
percent(ax.xaxis)
percent(ax.yaxis)
show(fig, alt="Three humps", caption="Between $1,000 and $2,000 of <b>loss</b> & more.")
"""

TABLE = """
claim = "A long sentence that has to wrap, since no column of a phone is as wide as it is."
frame = pd.DataFrame({"claim": [claim, "<i>"], "paper": [0.25, None], "ours": [0.251, -0.1]})
table(frame.assign(status="reproduced", note=claim), ".1%", caption="Two rows.")
"""

SLIDERS = """
@explore(
    alt="Margin and demand against the rate",
    lgd=Slider("Loss given default", [0.5, 0.7, 0.9], start=0.7, format=".0%"),
    slope=Slider("Price sensitivity", [2, 4]),
)
def draw(lgd, slope):
    fig, (left, right) = subplots(1, 2)
    left.plot(rates, rates - lgd * rates**2 * slope)
    right.plot(rates, np.exp(-slope * rates))
    left.set(xlabel="Interest rate", ylabel="Margin")
    right.set(xlabel="Interest rate", ylabel="Demand")
    return fig, f"Loss {lgd} and slope {slope}: $1 </script> $2."
"""

EXERCISE = """
```{exercise} Double it
:label: ex-double
What if defaults double?
```
"""

SOLUTION_START = """
```{solution-start} ex-double
:class: dropdown
```

The rate doubles too.
"""

BIBLIOGRAPHY = "@misc{sample, author={{The creditlab authors}}, title={A Sample}, year={2026}}"


def code(source, *tags):
    return new_code_cell(source.strip(), metadata={"tags": list(tags)})


def write_book(folder):
    """Write the book, not yet executed, and return the path of its chapter."""
    shutil.copy(ROOT / "_config.yml", folder)
    shutil.copytree(ROOT / "tools", folder / "tools")
    shutil.copytree(ROOT / "book/_static", folder / "book/_static")
    files = {
        "_toc.yml": "format: jb-book\nroot: book/intro\nchapters:\n- file: book/sample\n",
        "book/intro.md": "# Sample\n\n```{bibliography}\n```\n",
        "book/references.bib": BIBLIOGRAPHY,
        # What pytest and JupyterLab leave behind must not break the build.
        ".pytest_cache/README.md": "# Cache\n",
        "book/.ipynb_checkpoints/intro-checkpoint.md": "# Checkpoint\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    cells = [
        new_markdown_cell(PROSE.strip()),
        code(IMPORTS),
        code('quoted(("4.5%", 0.9 * 0.05))', "remove-cell"),
        code(FIGURE, "hide-input"),
        code(TABLE, "hide-input"),
        code(SLIDERS, "hide-input"),
        new_markdown_cell(EXERCISE.strip()),
        new_markdown_cell(SOLUTION_START.strip()),
        code('print(f"{0.9 * 0.1:.1%}")'),
        new_markdown_cell("```{solution-end}\n```"),
    ]
    chapter = folder / "book/sample.ipynb"
    nbformat.write(new_notebook(cells=cells), chapter)
    return chapter
