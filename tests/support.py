"""What tests of several packages share."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MEDSORT = [sys.executable, "-m", "medsort"]


def missing(reason):
    """Skip for want of an outside part, except in CI, where every part must be there."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        if os.environ.get("WITHOUT_SHARED") == "true":
            pytest.skip("the reference files in ../shared are not part of the repository")
        missing(f"the reference file ../shared/{name} is not there")
    return path


def program(name):
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        missing(f"{name} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def medsort(*arguments, timeout=240, **options):
    """Run the command as a user would."""
    command = [*MEDSORT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False, **options)
