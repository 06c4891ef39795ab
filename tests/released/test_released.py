"""A program that was written against a release keeps working."""

import subprocess
import sys
from pathlib import Path

from tests.released.interface import interface

HERE = Path(__file__).parent


def test_every_name_of_every_release_is_still_there():
    released = {line for path in HERE.glob("*.txt") for line in path.read_text().splitlines()}
    assert len(released) > 500
    assert sorted(released - interface()) == []


def test_the_python_examples_of_release_0_1_run(tmp_path):
    code = (HERE / "0.1.0-examples.py.in").read_text()
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
