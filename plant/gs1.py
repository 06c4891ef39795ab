"""GS1 element strings: as a scanner sends them, as they are printed below the bars, or as a Digital Link."""

import datetime
import re
from collections.abc import Iterable, Mapping

from biip import ParseConfig, ParseError
from biip.checksums import gs1_standard_check_digit
from biip.gs1_digital_link_uris import GS1DigitalLinkURI
from biip.gs1_element_strings import GS1ElementString
from biip.gs1_messages import GS1Message

from plant.files.quantities import KILOGRAMS_IN
from plant.scanner_text import Label
from plant.site.label_rules import Gs1Fields

_SYMBOLOGY = re.compile(r"\](C1|e0|d2|Q3|J1)\x1d?")  # ISO/IEC 15424: the kinds of symbol that hold element strings
_SPELT_SEPARATOR = re.compile(r"<GS>|\{GS\}|<FNC1>|\u241d|\|")  # what scanners send that cannot send byte 29
_POUNDS = ("320", "340")
# biip takes a date's century from the computer's clock, which the controller must not read. So dates are read here.
_CONFIG = ParseConfig(gs1_element_strings_verify_date=False)


def read_gs1(fields: Gs1Fields, text: str) -> Label | None:
    """None if the text is not GS1. Bare digits may be anything, so they count only if they give an id."""
    is_marked = bool(_SYMBOLOGY.match(text))
    try:
        elements = {element.ai.ai: element for element in _elements(text)}
    except (ParseError, ValueError):
        return Label(text, damage="its GS1 data cannot be read") if is_marked else None
    item_id = _first(elements, fields.id)
    if not (item_id or is_marked or text.startswith("(")):
        return None
    if wrong := [number for number, element in elements.items() if _fails_its_check(element)]:
        return Label(text, damage=f"the check digit of its ({wrong[0]}) is wrong")
    try:
        date = _date(_first(elements, fields.date))
    except ValueError:
        return Label(item_id or text, damage="its date is no date")
    category, source = _first(elements, fields.category), _first(elements, fields.source)
    return Label(item_id or text, category, source, _weight_kg(elements, fields.weight), date)


def _elements(text: str) -> Iterable[GS1ElementString]:
    if link := re.fullmatch(r"(?:\][A-Za-z][0-9])?(https?://.*)", text, re.IGNORECASE):
        return GS1DigitalLinkURI.parse(link[1], config=_CONFIG).element_strings
    data = text[prefix.end() :] if (prefix := _SYMBOLOGY.match(text)) else text
    if data.startswith("("):
        return GS1Message.parse_hri(data, config=_CONFIG).element_strings
    return GS1Message.parse(_SPELT_SEPARATOR.sub("\x1d", data), config=_CONFIG).element_strings


def _first(elements: Mapping[str, GS1ElementString], choices: Iterable[str]) -> str:
    for choice in choices:
        if all(number in elements for number in choice.split("+")):
            return "".join(elements[number].value for number in choice.split("+"))
    return ""


def _fails_its_check(element: GS1ElementString) -> bool:
    if element.ai.ai == "8003":
        digits = element.value[:14]
        return not digits.isdecimal() or gs1_standard_check_digit(digits[:-1]) != int(digits[-1])
    return bool(element.sscc_error or element.gtin_error or element.gln_error)


def _weight_kg(elements: Mapping[str, GS1ElementString], choices: Iterable[str]) -> float | None:
    for choice in choices:
        for number, element in elements.items():
            if number[:3] == choice and element.decimal is not None:
                return round(float(element.decimal) * KILOGRAMS_IN["lb" if choice in _POUNDS else "kg"], 6)
    return None


def _date(digits: str) -> datetime.datetime | None:
    """YYMMDD, perhaps with hours, minutes and seconds. Day 00 leaves the day open, and the earliest is the safe one."""
    if not digits:
        return None
    if not re.fullmatch(r"(?:[0-9]{2}){3,6}", digits):
        raise ValueError(digits)
    year, month, day, hour, minute, second = (int(digits[at : at + 2] or 0) for at in range(0, 12, 2))
    return datetime.datetime(2000 + year, month, day or 1, hour, minute, second)
