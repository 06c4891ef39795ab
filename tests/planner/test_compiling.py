"""Cached machine code must not outlive the source that it was made from."""

import subprocess
import sys

from plant.compiling import NO_CACHE

ANNOUNCING = "from medsort.cli.compiling import announce_compiling\nannounce_compiling()\n"
CALLER = """
from callee import step
from planner.compiling import compiled

@compiled
def run():
    return step()

print(run(), sum(run.stats.cache_hits.values()))
"""


def test_a_loop_is_compiled_again_when_a_function_that_it_calls_changes_in_another_file(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    said = []
    for answer in (1, 1, 2):
        callee = f"from planner.compiling import inlined\n\n@inlined\ndef step():\n    return {answer}\n"
        (tmp_path / "callee.py").write_text(callee)
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        said.append(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert said == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_with_nowhere_to_keep_the_code_it_still_runs_and_names_the_remedy_once(tmp_path, monkeypatch):
    (blocked := tmp_path / "__pycache__").touch()  # a file in the way stops root too
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    (tmp_path / "caller.py").write_text(ANNOUNCING + CALLER)
    (tmp_path / "callee.py").write_text("from planner.compiling import compiled\n\nstep = compiled(lambda: 7)\n")
    done = subprocess.run([sys.executable, "-B", tmp_path / "caller.py"], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("7 0\n", f"{NO_CACHE}\n")
