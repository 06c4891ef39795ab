"""HTML in which every string is text, unless this package made it as markup."""

import html
import json
from collections.abc import Iterable, Sequence

from plant.files.wording import printable


class Markup(str):
    """HTML or SVG text that is already escaped."""


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """`class_` is written `class`, and `aria_label` is `aria-label`."""
    pairs = (f' {key.rstrip("_").replace("_", "-")}="{_text(str(value))}"' for key, value in attributes.items())
    return Markup(f"<{name}{''.join(pairs)}>{joined(children)}</{name}>")


def joined(parts: Iterable[str]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else _text(part) for part in parts))


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Markup:
    """The columns after the first `text_columns` hold numbers."""

    def line(cell: str, cells: Sequence[str]) -> Markup:
        kinds = ["text"] * text_columns + ["number"] * (len(cells) - text_columns)
        return tag("tr", *(tag(cell, text, class_=kind) for text, kind in zip(cells, kinds, strict=True)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", header)), body), class_="scrolls")


def legend(entries: Iterable[tuple[str, str]]) -> Markup:
    """Each entry is a label and the name of its colour in the style sheet."""
    keys = (tag("li", tag("i", style=f"background:var(--{colour})"), label) for label, colour in entries)
    return tag("ul", *keys, class_="legend")


def json_script(element_id: str, document: object) -> Markup:
    """With no `<` in it, no text can end the element."""
    text = json.dumps(document, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag("script", Markup(text), id=element_id, type="application/json")


def _text(text: str) -> str:
    return html.escape(text if text.isprintable() else printable(text))
