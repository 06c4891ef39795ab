"""Take apart one written date, clock time or offset."""

import datetime as dt
import functools
import re
import unicodedata
from typing import Any, NamedTuple

from dateutil import parser

from plant.files.arrivals.zones import ZONE, Zone, zone_in

_CLOCK = re.compile(
    r"(?P<before>上午|下午|午前|午後|오전|오후)? ?(?<![\d:+])(?<! -)"
    r"(?P<h>\d{1,4})(?::|h ?|[时時点시] ?| h )(?P<m>[0-5]?\d)"
    r"(?:(?::|[分분m] ?)(?P<s>[0-5]?\d(?:[.,]\d+|:\d{3})?))?(?!\d)(?:[分秒분초]|s\b)?"
    r"(?: ?(?P<after>[ap])(?:\.? ?m\b\.?|$)| uhr| ?h(?:rs?)?\b)?"
    rf"(?: ?(?P<zone>{ZONE}))?"
)
# Clock times that `_CLOCK` finds once they are rewritten: Oracle's and Db2's, 8.55 Uhr, 8 AM, 0855 hrs.
_REWRITTEN_CLOCKS = (
    (re.compile(r"(?:(?<= )|(?<=-\d\d-\d\d)[-t_])(\d\d?)[.-](\d\d)[.-](\d\d(?:[.,]\d+)?)(?= |z?$)"), r" \1:\2:\3"),
    (re.compile(r"(?<![\d.:/-])(\d\d?)\.?(\d\d)(?= ?(?:[ap]\.? ?m\b|uhr))"), r"\1:\2"),
    (re.compile(r"(?<![\d.:])(\d\d?)(?= ?(?:[ap]\.? ?m\b|uhr))"), r"\1:00"),
    (re.compile(r"(?<!\S)([01]\d|2[0-4])([0-5]\d)(?= ?(?:hrs?|h|z)$)"), r"\1:\2"),
)
_LONG_FLOAT = re.compile(r"\d{8,14}\.0|[12]\.\d{7,13}e\+?1[13]")
_COLON_AFTER_THE_YEAR = re.compile(r"(?:(?<=[a-z/]\d{4})|(?<=\d[a-z]{3}\d\d)):(?=\d\d:\d\d)")
_T_BEFORE_THE_CLOCK = re.compile(r"(?<![a-z])t$")
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:[t _.-]?(\d\d)(\d\d)(?:(\d\d)\.?(\d{3}|\d{6}|(?<=\.)\d+)?)?(z|[+-]\d{4})?)?")
_DAYS_AND_CLOCK = re.compile(
    r"(?:(?P<d>\d{1,5}) (?:days?|d)(?:,? |$)|\+(?P<oracle_d>\d{1,9}) |(?P<dotnet_d>\d{1,3})\.(?=\d\d:\d\d:))"
    r"(?:(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?"
)
_ISO_DURATION = re.compile(
    r"p(?=.*\d)(?:(?P<d>\d{1,5})d)?(?:t(?:(?P<h>\d{1,6})h)?(?:(?P<m>\d{1,8})m)?(?:(?P<s>\d{1,9}(?:\.\d+)?)s)?)?"
)
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d(?::?\d\d(?::?\d\d|(?![\d.,]))|$|[Z+])")
_JSON_DATE = re.compile(r"/date\((\d{1,13})(?:[+-]\d{4})?\)/")  # Microsoft's, in epoch milliseconds
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?)[日일.]?")
_THREE_NUMBERS = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_PACKED_DATE = re.compile(r"(\d\d)(\d\d)(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"^[^\W\d]{2,12}\.?,? (?=\d+[-/.]\d+[-/.]\d)| ?(?:\([^\W\d]{1,9}\)|星期.|周.)$")
# German, French, Spanish, Italian, Portuguese, Dutch, Polish and Russian.
_MORE_MONTHS = (
    "januar jän janvier janv enero ene gennaio gen janeiro januari stycznia января янв",
    "februar février févr febrero febbraio fevereiro fev februari lutego февраля фев",
    "märz mär mrz mars marzo março maart mrt marca марта мар",
    "avril avr abril abr aprile kwietnia апреля апр",
    "mai mayo maggio mag maio mei maja мая",
    "juni juin junio giugno giu junho czerwca июня июн",
    "juli juillet juil julio luglio lug julho lipca июля июл",
    "août agosto ago augustus sierpnia августа авг",
    "septembre septiembre settembre set setembro września сентября сен",
    "oktober okt octobre octubre ottobre ott outubro out października октября окт",
    "novembre noviembre novembro listopada ноября ноя",
    "dezember dez décembre déc diciembre dic dicembre dezembro grudnia декабря дек",
)


class Spelling(NamedTuple):
    """The parts that one cell states of a moment."""

    date: str  # empty if there is none
    clock_s: float | None
    zone: Zone = None
    is_duration: bool = False


class _MonthNames(parser.parserinfo):
    def __init__(self) -> None:
        months: list[Any] = [(*names, *more.split()) for names, more in zip(self.MONTHS, _MORE_MONTHS, strict=True)]
        self.MONTHS = months
        self.JUMP = [*self.JUMP, "de", "um", "à", "г"]
        super().__init__(dayfirst=True)


_NAMES = _MonthNames()


@functools.lru_cache(maxsize=4096)
def spelling_of(text: str) -> Spelling:
    """Split off the clock time and the zone. Whether the rest is a date is for `date_readings` to say."""
    if iso := _iso_spelling(text):
        return iso
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if duration := _DAYS_AND_CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text):
        parts = duration.groupdict().items()
        seconds = sum(float(part) * {"d": 86400, "h": 3600, "m": 60, "s": 1}[unit[-1]] for unit, part in parts if part)
        return Spelling("", seconds, is_duration=True)
    if ticks := _JSON_DATE.fullmatch(text):
        return spelling_of(dt.datetime.fromtimestamp(int(ticks[1]) / 1000, dt.UTC).isoformat())
    text = _in_full(text)
    if (compact := _COMPACT.fullmatch(text)) and compact[2]:
        text = "{} {}:{}:{}.{}".format(*compact.groups("0")[:5]) + (compact[6] or "")
    text = _COLON_AFTER_THE_YEAR.sub(" ", text)
    clock = _CLOCK.search(text)
    for pattern, replacement in _REWRITTEN_CLOCKS:
        if clock is None:
            clock = _CLOCK.search(text := pattern.sub(replacement, text))
    if clock is None or text.startswith("-"):
        return Spelling(text, None)
    date = f"{_T_BEFORE_THE_CLOCK.sub('', text[: clock.start()])} {text[clock.end() :]}".strip(" ,_-")
    hours = int(clock["h"])
    if half := clock["after"] or clock["before"]:
        is_morning = half in ("a", "上午", "午前", "오전")
        if hours > (12 if is_morning else 23):
            return Spelling(text, None)
        hours = hours % 12 + (0 if is_morning else 12)
    clock_s = 3600 * hours + 60 * int(clock["m"]) + float(re.sub("[,:]", ".", clock["s"] or "0"))
    return Spelling(date, clock_s, zone_in(clock["zone"]) if clock["zone"] else None)


def _in_full(text: str) -> str:
    """202403140855 may have been written as a float."""
    if _LONG_FLOAT.fullmatch(text) and _COMPACT.fullmatch(digits := f"{float(text):.0f}"):
        return digits
    return text


def _iso_spelling(cell: str) -> Spelling | None:
    """The common case, several times faster. A dotted clock (08.30) must not pass for a fraction of an hour."""
    if not _ISO.match(cell):
        return None
    try:
        moment = dt.datetime.fromisoformat(cell)
    except ValueError:
        return None
    return spelling_of_moment(moment)


def spelling_of_moment(moment: dt.datetime) -> Spelling:
    clock_s = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    offset = moment.utcoffset()
    return Spelling(moment.date().isoformat(), clock_s, None if offset is None else int(offset.total_seconds()))


@functools.lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, dt.date]:
    """Every date that the text can mean, by the order of its parts; under "" if the order is not in question."""
    text = _WEEKDAY.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        return _valid({"": match.groups()})
    if len(text) == 8 and _COMPACT.fullmatch(text) and (packed := _valid({"": (text[:4], text[4:6], text[6:])})):
        return packed
    if match := _THREE_NUMBERS.fullmatch(text) or _PACKED_DATE.fullmatch(text):
        first, second, third = match.groups()
        year_first = {"ymd": (first, second, third)} if len(first) == len(third) == 2 else {}
        return _valid({"dmy": (third, second, first), "mdy": (third, first, second), **year_first})
    if ":" in text or not any(_NAMES.month(word) for word in re.findall(r"[^\W\d]+", text)):
        return {}
    # dateutil fills in what is not written; with two different fillings, a gap shows.
    fillings = dt.datetime(2000, 1, 1, 0, 0), dt.datetime(2004, 3, 3, 0, 0)
    try:
        one, other = (parser.parse(text.replace(". ", " "), _NAMES, default=day, ignoretz=True) for day in fillings)
    except (ValueError, ArithmeticError):
        return {}
    return {"": one.date()} if one == other and one.time() == dt.time() else {}


def _valid(candidates: dict[str, tuple[str, ...]]) -> dict[str, dt.date]:
    readings = {}
    for order, (year, month, day) in candidates.items():
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        try:
            readings[order] = dt.date(century + int(year), int(month), int(day))
        except ValueError:
            continue
    return readings
