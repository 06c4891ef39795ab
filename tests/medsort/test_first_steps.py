"""What a new user meets first: the help, the names in the package, and the wait for the compiler."""

import subprocess
import sys

import pytest

import medsort
from medsort.cli import COMMANDS_BY_USER
from medsort.cli.compiling import NOTICE
from tests import support


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=False)


def test_the_help_groups_commands_by_user_and_shows_no_value_after_a_flag():
    top, inner = (support.medsort(*words, "--help").stdout for words in ([], ["study", "paper"]))
    assert sorted(COMMANDS_BY_USER, key=top.index) == list(COMMANDS_BY_USER)
    assert "--json" in inner
    assert "bool" not in top + inner
    assert "range>" not in top + inner


def test_dir_lists_the_public_names_and_no_helper():
    assert [name for name in dir(medsort) if not name.startswith("__")] == sorted(medsort.__all__)


def test_a_mistyped_policy_is_an_input_error():
    with pytest.raises(medsort.InputError, match="Did you mean 'nearest'"):
        medsort.simulate("paper", medsort.generate_arrivals(count=1), policy="nerest")


@pytest.mark.parametrize(
    ("own", "command"),
    [("planner.py", ["planner.py"]), ("controller.py", ["script.py"]), ("plant.py", ["-m", "medsort"])],
)
def test_a_file_that_hides_one_of_our_packages_is_named(tmp_path, own, command):
    (tmp_path / own).touch()
    (tmp_path / command[0]).write_text("import medsort\nmedsort.simulate\n")
    last_line = python(tmp_path, *command).stderr.splitlines()[-1]
    assert f"{tmp_path / own} hides medsort's own package" in last_line
    assert "Rename it" in last_line


def test_hiding_a_package_that_is_not_needed_does_no_harm(tmp_path):
    (tmp_path / "devices.py").touch()
    assert python(tmp_path, "-c", "import medsort; medsort.generate_arrivals(count=1)").returncode == 0


def test_compiling_is_announced_once_and_only_when_the_cache_lacks_a_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "kernels.py").write_text(
        "from numba import njit\n"
        "from medsort.cli.compiling import announce_compiling\n"
        "announce_compiling()\n"
        "njit(cache=True)(lambda: 1)()\n"
        "njit(cache=True)(lambda: 2)()\n"
    )
    assert [python(tmp_path, "kernels.py").stderr for _ in range(2)] == [f"{NOTICE}\n", ""]
