"""A Sphinx extension that runs each page's code, shows the results, and makes the tutorial's notebook."""

import base64
import json
import re
from pathlib import Path
from typing import Any

from code_blocks import BLOCK, ROOT, run_page

_NOTEBOOK_MARK = "<!-- notebook -->\n"


def _notebook(text: str) -> str:
    """Return a page as a Jupyter notebook, in which links to other pages are plain text."""
    cells, done = [], 0

    def add(kind: str, source: str, **more: Any) -> None:
        if source.strip():
            cells.append(
                {
                    "cell_type": kind,
                    "id": f"cell-{len(cells)}",
                    "metadata": {},
                    "source": source.strip(),
                    **more,
                }
            )

    def add_prose(prose: str) -> None:
        add("markdown", re.sub(r"\[([^]]*)\]\((?!http)[^)]*\)", r"\1", prose.replace(_NOTEBOOK_MARK, "")))

    add(
        "markdown", "To run this notebook, first install Fleet Gym from a clone: `pip install path/to/clone`."
    )
    for block in BLOCK.finditer(text):
        if block["language"] == "python":
            add_prose(text[done : block.start()])
            add("code", block["code"], outputs=[], execution_count=None)
            done = block.end()
    add_prose(text[done:])
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return json.dumps(
        {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}, indent=1
    )


def _with_results(app: Any, name: str, source: list[str]) -> None:
    page, folder, text = Path(app.env.doc2path(name)), Path(app.srcdir, "generated"), source[0]
    if page.suffix != ".md" or folder in page.parents:
        return
    results = enumerate(run_page(page))

    def with_result(block: re.Match[str]) -> str:
        k, result = next(results, (0, None))
        if result is None or block["mark"] == "quiet":
            return block[0]
        shown = f"\n```{{code-block}} text\n:class: output\n\n{result['text']}```\n" * bool(
            result["text"].strip()
        )
        for n, picture in enumerate(result["pictures"]):
            (path := folder / f"{page.stem}-{k}-{n}.png").write_bytes(base64.b64decode(picture))
            shown += f"\n![The figure that the code above draws](/generated/{path.name})\n"
        return block[0] + shown

    source[0] = BLOCK.sub(with_result, text)
    if _NOTEBOOK_MARK in text:
        (folder / f"{page.stem}.ipynb").write_text(_notebook(text))
        link = f"{{download}}`Download this page as a notebook </generated/{page.stem}.ipynb>`.\n"
        source[0] = source[0].replace(_NOTEBOOK_MARK, link)


def _run_readme(app: Any, error: Exception | None) -> None:
    if error is None:
        run_page(ROOT / "README.md")


def setup(app: Any) -> dict[str, Any]:
    app.connect("source-read", _with_results)
    app.connect("build-finished", _run_readme)
    return {"parallel_read_safe": True}
