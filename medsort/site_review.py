"""All that `check` and `draw` have to say about a site file."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plant.files.documents import read_text
from plant.files.key_lines import line_of
from plant.files.limits import MAX_TOML_BYTES
from plant.site import Site
from plant.site.advice import advice
from plant.site.check import findings
from plant.site.findings import Finding

_MOST_TEXT_WALKED = 4_000_000  # finding a line takes a walk through the file


class Review(NamedTuple):
    problems: list[Finding]
    warnings: list[Finding]


def review(site: Site, path: Path) -> Review:
    """Each text begins with its line in the file, if it has one. A place with a problem gets no warning as well."""
    problems = findings(site)
    marked = {spot for problem in problems for spot in problem.spots}
    warnings = [found for found in advice(site) if not marked.intersection(found.spots)]
    text = read_text(path, MAX_TOML_BYTES) if path.is_file() else ""
    keys = list(dict.fromkeys(found.key for found in [*problems, *warnings] if found.key))
    lines = {key: line_of(text, key, toml=True) for key in keys[: 1 + _MOST_TEXT_WALKED // (len(text) + 1)]}

    def placed(found: Finding) -> Finding:
        return replace(found, text=f"Line {line}: {found.text}") if (line := lines.get(found.key)) else found

    return Review([*map(placed, problems)], [*map(placed, warnings)])
