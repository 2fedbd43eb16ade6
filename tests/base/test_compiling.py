import os
import subprocess
import sys

import pytest

KERNEL = """
from fleet_gym.runtime.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def run_twice(folder, cache_home):
    (folder / "module.py").write_text(KERNEL)
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env.update(HOME=str(cache_home), XDG_CACHE_HOME=str(cache_home))
    command = [sys.executable, "-W", "error", str(folder / "module.py")]
    return [subprocess.run(command, env=env, capture_output=True, text=True).stdout.split() for _ in range(2)]


def test_an_unwritable_install_caches_in_the_users_folder(tmp_path):
    (tmp_path / "__pycache__").write_text("a file in the folder's place stops root too")
    assert run_twice(tmp_path, tmp_path / "home") == [["42", "0"], ["42", "1"]]


def test_it_compiles_anew_where_nothing_is_writable(tmp_path):
    (tmp_path / "__pycache__").write_text("a file in the folder's place stops root too")
    assert run_twice(tmp_path, tmp_path / "__pycache__") == [["42", "0"], ["42", "0"]]


def test_a_terminal_is_told_once_and_only_while_compiling(tmp_path):
    def notices(prelude):
        (tmp_path / "module.py").write_text(f"{prelude}{KERNEL}double(0.5)")
        command = [sys.executable, str(tmp_path / "module.py")]
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr.count("compiling")

    terminal = "import sys; sys.stderr.isatty = lambda: True"
    assert notices(terminal) == 1
    assert notices("") == 0


@pytest.mark.parametrize(("pattern", "size"), [("*.nbi", 50), ("*.nbc", 0)])
def test_a_cache_that_was_cut_short_is_rebuilt(tmp_path, pattern, size):
    run_twice(tmp_path, tmp_path)
    for path in tmp_path.rglob(pattern):
        path.write_bytes(path.read_bytes()[:size])
    assert run_twice(tmp_path, tmp_path) == [["42", "0"], ["42", "1"]]
