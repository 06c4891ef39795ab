"""The manual says what the code does: its commands and examples run, and its references are current."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from medsort.cli.demo import SAMPLE
from scripts.write_references import refreshed
from tests import npm
from tests.processes import demo_on
from tests.support import ROOT, free_port, program

DOCS = ROOT / "docs"
PAGES = {page.relative_to(DOCS).as_posix(): page.read_text(encoding="utf-8") for page in sorted(DOCS.rglob("*.md"))}
PROGRAMS = {"broker-config": "mosquitto_passwd", "mosquitto -p": "mosquitto", "mosquitto_sub": "mosquitto_sub"}


def blocks(language):
    found = {
        name: re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE) for name, text in PAGES.items()
    }
    return [pytest.param("".join(code), id=name) for name, code in found.items() if code]


def run_in(folder, *command, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    done = subprocess.run(command, cwd=folder, env=os.environ | variables | {"PATH": path}, check=False, **options)
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.parametrize("script", blocks("sh"))
def test_the_commands_of_a_page_run(script, tmp_path):
    """As in the folder out/NAME of a clone, but on free ports, and with a quick and short demo."""
    for word, needed in PROGRAMS.items():
        if word in script:
            program(needed)
    variables = {"NODE_PATH": str(npm.node_modules("vda-5050-lib@1.4.0"))} if "lib_vehicles" in script else {}
    for port in ("18830", "8080"):
        script = script.replace(port, str(free_port()))
    (stream := tmp_path / "demo.csv").write_text("\n".join(SAMPLE.read_text().splitlines()[:25]))
    script = script.replace("medsort demo --speed 1 ", f"{shlex.join(demo_on(stream))} --speed 200 ")
    (tmp_path / "docs").symlink_to(DOCS)
    (folder := tmp_path / "out" / "page").mkdir(parents=True)
    ending = "trap 'kill $(jobs -p) || true' EXIT\n"
    run_in(folder, program("bash"), "-euxo", "pipefail", "-c", ending + script, **variables)


@pytest.mark.parametrize("code", blocks("python"))
def test_the_examples_of_a_page_run(code, tmp_path):
    run_in(tmp_path, sys.executable, "-c", code)


@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if "<!-- generated" in text])
def test_the_generated_references_are_current(name):
    assert refreshed(PAGES[name]) == PAGES[name], "run: make docs"


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *(DOCS / name for name in PAGES)], ids=lambda page: page.name
)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [name for name in PAGES if f"(docs/{name})" not in readme] == []


def test_the_manual_builds_without_a_warning(tmp_path):
    run_in(ROOT, sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path)


def test_every_page_that_the_code_names_exists():
    packages = ["plant", "planner", "controller", "devices", "medsort", "scripts", "deploy"]
    files = [path for name in packages for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".toml", ".yaml")]
    named = {page for path in files for page in re.findall(r"docs/([\w/-]+\.md)", path.read_text(encoding="utf-8"))}
    assert named - set(PAGES) == set()


def test_every_source_file_that_a_page_names_exists():
    paths = r"`((?:plant|planner|controller|devices|medsort|scripts|tests)/[\w/]+\.(?:py|toml))`"
    assert [path for text in PAGES.values() for path in re.findall(paths, text) if not (ROOT / path).exists()] == []
