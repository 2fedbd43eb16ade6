"""``make docs`` runs the manual's code. These tests check that, and run the blocks that need extras."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "docs" / "_site"))
from code_blocks import run_page  # noqa: E402

PAGES = [*ROOT.glob("*.md"), *(page for page in ROOT.glob("docs/**/*.md") if "generated" not in page.parts)]


def test_blocks_share_a_folder_and_a_failing_one_is_an_error(tmp_path):
    page = tmp_path / "page.md"
    blocks = "<!-- file: a.txt -->\n```text\n20\n```\n```sh\ncat a.txt\n```\n"
    blocks += "```python\nx = 1\n```\n```python\nx + 1\n```\n"
    page.write_text(blocks + "<!-- not run: it fails -->\n```sh\nfalse\n```\n")
    assert [result["text"] for result in run_page(page)] == ["", "20\n", "", "2\n", ""]
    page.write_text("```sh\nfalse\ntrue\n```\n")
    with pytest.raises(subprocess.CalledProcessError):
        run_page(page)


def test_every_link_works_in_the_repository_too():
    for page in PAGES:
        for target in re.findall(
            r"\]\((?!http|#)([^)#]+)", re.sub(r"`+[^`]*`+", "", page.read_text("utf-8"))
        ):
            assert (page.parent / target).exists() and "generated" not in target, (page.name, target)


@pytest.mark.extras
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "<!-- needs:" in page.read_text("utf-8")], ids=lambda page: page.stem
)
def test_the_blocks_that_need_extras_run(page):
    marks = re.findall(r"(?:^<!-- (\w+).*\n)?^```\w+$", page.read_text("utf-8"), re.MULTILINE)
    assert any(result["text"] for mark, result in zip(marks, run_page(page), strict=True) if mark == "needs")
