"""Running the code blocks of a Markdown page, in order, in an empty folder.

    python code_blocks.py PAGE RESULTS.json

Python blocks share their variables, and shell blocks run in bash. A comment on the line above a block changes
what happens to it:

    <!-- file: NAME -->      it is written to that file
    <!-- needs: MODULE -->   it runs only if that module is installed
    <!-- not run: WHY -->    it is left out, as one that needs outside data must be
    <!-- quiet -->           it runs, but the page does not show what it printed
"""

import ast
import base64
import contextlib
import importlib.util
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(
    r"(?:^<!-- (?P<mark>file|needs|not run|quiet):? ?(?P<detail>[^\n]*?) ?-->\n)?"
    r"^```(?P<language>\w+)\n(?P<code>.*?)^```\n",
    re.MULTILINE | re.DOTALL,
)


def run_page(page: Path) -> list[dict[str, Any]]:
    """Return, for each block of the page, the ``text`` that it printed and its ``pictures`` as base64 PNG."""
    if not any(block["language"] in ("python", "sh") for block in BLOCK.finditer(page.read_text("utf-8"))):
        return []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "examples").symlink_to(ROOT / "examples")
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        variables = {**os.environ, "PATH": path, "MPLBACKEND": "Agg", "PYTHONUTF8": "1"}
        results = Path(folder, ".results.json")
        subprocess.run([sys.executable, __file__, page, results], cwd=folder, env=variables, check=True)
        return json.loads(results.read_text())


def _run_python(code: str, names: dict[str, Any]) -> dict[str, Any]:
    """Run a block as a notebook would: a last expression is shown, and so are the open figures."""
    import matplotlib.pyplot as plt

    module, pictures = ast.parse(code), []
    last = module.body.pop().value if isinstance(module.body[-1], ast.Expr) else ast.Constant(None)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(module, "<block>", "exec"), names)
        value = eval(compile(ast.fix_missing_locations(ast.Expression(last)), "<block>", "eval"), names)
        if value is not None and not plt.get_fignums():
            print(repr(value))
    for number in plt.get_fignums():
        plt.figure(number).savefig(picture := io.BytesIO(), format="png", dpi=110, bbox_inches="tight")
        pictures.append(base64.b64encode(picture.getvalue()).decode())
    plt.close("all")
    return {"text": printed.getvalue(), "pictures": pictures}


def _run_block(block: re.Match[str], names: dict[str, Any]) -> dict[str, Any]:
    mark, detail, language, code = block.group("mark", "detail", "language", "code")
    if mark == "file":
        Path(detail).write_text(code)
    elif mark != "not run" and (mark != "needs" or importlib.util.find_spec(detail)):
        if language == "python":
            return _run_python(code, names)
        if language == "sh":
            return {"text": subprocess.check_output(["bash", "-ec", code], text=True), "pictures": []}
    return {"text": "", "pictures": []}


if __name__ == "__main__":
    sys.path[0] = os.getcwd()
    shared = {"__name__": "__main__"}
    found = [_run_block(block, shared) for block in BLOCK.finditer(Path(sys.argv[1]).read_text("utf-8"))]
    Path(sys.argv[2]).write_text(json.dumps(found))
