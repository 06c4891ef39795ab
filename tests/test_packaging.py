"""What a user installs: a wheel built from the source archive, in a new environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from medsort.cli import COMMANDS
from plant.version import VERSION
from tests.support import ROOT, medsort, missing

PACKAGES = ["plant", "planner", "controller", "devices", "medsort"]


def run(*command, cwd, code=0):
    environment = {
        key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    }
    options = {"capture_output": True, "text": True, "stdin": subprocess.DEVNULL, "env": environment}
    done = subprocess.run(list(map(str, command)), cwd=cwd, check=False, **options)
    assert done.returncode == code, done.stderr[-3000:]
    return done


def copy_kernels(site_packages, but):
    """Numba's cache goes by the content of the source, so the checkout's serves. Compiling anew takes a minute."""
    for pattern in ("*.nbi", "*.nbc"):  # an index first, since other tests may be adding to it
        for path in (path for package in PACKAGES for path in (ROOT / package).rglob(pattern)):
            if not path.name.startswith(f"{but}."):
                (copy := site_packages / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)


@pytest.mark.timeout(900)
def test_the_wheel_carries_everything_and_its_demo_runs(tmp_path):
    if os.environ.get("CI") != "true":
        missing("this installs every dependency anew from the package index, so only CI=true runs it")
    source = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ["pyproject.toml", "README.md", "LICENSE"]:
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=source)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.name.startswith(f"medsort-{VERSION}-")
    assert files - set(zipfile.ZipFile(wheel).namelist()) == set()

    run(sys.executable, "-m", "venv", "fresh", cwd=tmp_path)
    installed = tmp_path / "fresh" / "bin"
    run(installed / "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", wheel, cwd=tmp_path)
    (site_packages,) = tmp_path.glob("fresh/lib/*/site-packages")
    copy_kernels(site_packages, but="prospects")
    figures = json.loads(run(installed / "medsort", "demo", "--speed", 100, "--json", cwd=tmp_path).stdout)
    assert figures["passed"]
    assert figures["delivered"] > 50
    assert list(site_packages.glob("planner/routing/__pycache__/prospects.*.nbc")), "it compiles what it lacks"

    run(installed / "medsort", "gateway", "map.toml", "--init", "paper", cwd=tmp_path)
    refusal = run(installed / "medsort", "gateway", "map.toml", "--check", cwd=tmp_path, code=2).stderr
    assert "[modbus]" in refusal
    assert "Traceback" not in refusal


def test_the_version_is_the_projects():
    assert medsort("--version").stdout == f"medsort {VERSION}\n"


def test_the_shell_completes_commands():
    asking = {"_MEDSORT_COMPLETE": "complete_bash", "COMP_WORDS": "medsort r", "COMP_CWORD": "1"}
    assert medsort(env=os.environ | asking).stdout.split() == [name for name in COMMANDS if name.startswith("r")]
