"""Which column of a file plays which part. One that looks like a date, a time or a weight is used or named."""

import contextlib
import functools
from collections.abc import Iterator, Mapping

from plant.errors import InputError
from plant.files.arrivals import titles
from plant.files.arrivals.looks import Look, look_of, mostly
from plant.files.arrivals.numbers import is_number
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.packed_times import looks_like_a_clock
from plant.files.arrivals.patterns import given_pattern
from plant.files.arrivals.spellings import spelling_of
from plant.files.tables.header import Header, HeaderNames, Pick
from plant.files.wording import as_option, listed, quoted

_PART_OF = {Look.DATE: "date", Look.DIGITS: "date"} | dict.fromkeys(
    (Look.WEIGHT, Look.AMOUNT, Look.WEIGHT_UNIT), "weight_kg"
)  # any other look is of the time


class Roles:
    """Goes by --column, then by the usual titles, and last by what the columns hold."""

    def __init__(self, header: Header, names: HeaderNames, options: ReadOptions, *, timed: bool = True) -> None:
        self._header, self._given, self._options = header, names.given, options
        self._look = functools.cache(lambda at: look_of(header.titles[at], header.sample(at)))
        self.picks = names.picks(header)
        self._adopted: dict[str, str] = {}  # a title -> a sentence that says what it is taken for
        if timed:
            self._settle_time()
            self._settle_date()
        self._settle_weight()
        if "category" not in self.picks and options.default_category is None:
            remedy = "Name it with --column category=NAME, or give all items one with --default-category."
            raise self.missing("category", remedy)

    @property
    def warnings(self) -> list[str]:
        return list(self._adopted.values())

    def is_given(self, ours: str) -> bool:
        """Whether the user has said where this column is."""
        return ours in self._given

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """A refusal at a column that nobody asked for says how to do without it."""
        try:
            yield
        except InputError as error:
            notes = [f"{note}." for title, note in self._adopted.items() if error.place.endswith(quoted(title))]
            raise InputError(error.place, error.problem, " ".join([error.remedy, *notes])) from None

    def left_out(self, others: Mapping[int, list[str]], kind_of_times: str) -> Iterator[str]:
        """Warnings about the columns that are not used, from their first values."""
        found: dict[Look, list[str]] = {}
        for at, cells in others.items():
            if look := look_of(self._header.titles[at], cells):
                found.setdefault(look, []).append(self._header.titles[at])
        for look, names in found.items():
            ours = _PART_OF.get(look, "time")
            if self._given.get(ours) == "" or (look is Look.AMOUNT and ours in self.picks):
                continue
            if (look is Look.WEEKDAY and kind_of_times != "clock") or (
                look is Look.DIGITS and kind_of_times == "dated"
            ):
                continue
            advice = "to use it" if len(names) == 1 else "to use one"
            advice += f" as the {ours.removesuffix('_kg')}, give " + " or ".join(as_option(ours, n) for n in names[:6])
            if look is Look.WEEKDAY:
                advice = "if each step back of the clock is a new day, give --clock-days rolling, or else add the dates"
            elif look is Look.END_OF_A_TIME:
                advice = self._ending_advice(names) or advice
            elif look in (Look.HALF_DAY, Look.ZONE, Look.WEIGHT_UNIT):
                if ours not in self.picks:
                    continue
                advice = f"to use it, give {as_option(ours, f'{self._header.title(self.picks[ours])}+{names[0]}')}"
            subject = "the column {} seems" if len(names) == 1 else "the columns {} seem"
            verb = "is" if len(names) == 1 else "are"
            yield f"{subject.format(listed(names))} to hold {look.value}, and {verb} left out; {advice}"

    def _ending_advice(self, names: list[str]) -> str | None:
        """None for seconds beside a number, to which they cannot be joined."""
        pick = self.picks["time"]
        is_number_alone = len(pick) == 1 and self._is_numeric(pick[0])
        if is_number_alone and titles.SECOND.names(names[0]):
            return None
        is_packed = is_number_alone and looks_like_a_clock(self._header.sample(pick[0]))
        option = as_option("time", "+".join([self._header.title(pick), *names]))
        return f"to use it, give {option}" + ", and for clock times --time-format %H%M%S.%f" * is_packed

    def _free(self, *looks: Look | None) -> list[int]:
        taken = {at for pick in self.picks.values() for at in pick}
        return [
            at for at, title in enumerate(self._header.titles) if title and at not in taken and self._look(at) in looks
        ]

    def _with_title(self, hint: titles.Hint) -> Pick:
        """The column whose whole title is one of these words, if there is just one."""
        found = tuple(at for at, title in enumerate(self._header.titles) if hint.names(title))
        return found if len(found) == 1 else ()

    def _is_numeric(self, at: int) -> bool:
        return mostly(lambda cell: is_number(cell, {}), self._header.sample(at))

    def _of_arrival(self, candidates: list[int]) -> list[int]:
        possible = [at for at in candidates if not titles.ANOTHER_TIME.occurs_in(self._header.titles[at])]
        return [at for at in possible if not titles.LATER_TIME.occurs_in(self._header.titles[at])] or possible

    def _adopt(self, ours: str, pick: Pick) -> None:
        self.picks[ours] = pick
        self._adopted[self._header.title(pick)] = (
            f"{quoted(self._header.title(pick))} is taken for the {ours.removesuffix('_kg')}; "
            f"if that is wrong, give --column {ours}=NAME" + ("" if ours == "time" else f" or --column {ours}=")
        )

    def _settle_time(self) -> None:
        header, picks = self._header, self.picks
        hour, minute, second = (self._with_title(hint) for hint in (titles.HOUR, titles.MINUTE, titles.SECOND))
        is_in_parts = hour and minute and all(map(self._is_numeric, (*hour, *minute, *second)))
        if is_in_parts and "time" not in self._given and picks.get("time", hour) == hour:
            self._adopt("time", (*hour, *minute, *second))
        if "time" not in self._given and "time" in picks and "date" not in picks and "date" not in self._given:
            clocks = self._of_arrival(self._free(Look.CLOCK))
            if clocks and self._look(picks["time"][0]) is Look.DATE:  # as with Arrival beside Clock
                picks["date"] = picks.pop("time")
        if "time" not in picks:
            has_moments = "date" in picks and self._look(picks["date"][0]) is Look.MOMENT
            candidates = [] if has_moments else self._free(Look.MOMENT, Look.CLOCK)
            likely = self._of_arrival(candidates)
            if "date" not in picks and not any(titles.names_a_day(header.titles[at]) for at in self._free(Look.DATE)):
                # With no date beside it, it takes both a title and values that speak of time.
                likely = [at for at in likely if self._speaks_of_time(at)]
            if len(likely) == 1 and "time" not in self._given:
                self._adopt("time", (likely[0],))
            elif "date" in picks and (not likely or "time" in self._given):
                picks["time"] = picks.pop("date")
            else:
                choices = [as_option("time", header.titles[at]) for at in candidates]
                remedy = f"Name it with --column time=NAME{', such as ' * bool(choices)}{' or '.join(choices[:6])}."
                raise self.missing("time", f"{remedy} If this row is not a header, give --no-header.")
        if len(halves := self._free(Look.HALF_DAY)) == len(picks["time"]) == 1 and not self._options.time_format:
            cells = header.sample(picks["time"][0])
            if cells and all(map(_lacks_half_day, cells)):
                self._adopt("time", (*picks["time"], *halves))

    def _speaks_of_time(self, at: int) -> bool:
        title = self._header.titles[at]
        is_named = titles.TIME.occurs_in(title) or titles.DATE.occurs_in(title) or title in ("index", "column 1")
        is_plain = self._look(at) is Look.MOMENT or not self._is_numeric(at)
        return is_named and (is_plain or looks_like_a_clock(self._header.sample(at)))

    def _settle_date(self) -> None:
        header, picks = self._header, self.picks
        if "date" in self._given or not self._needs_date():
            return
        candidates = self._free(Look.DATE, Look.MOMENT)
        if self._options.time_format and (pattern := given_pattern(self._options.time_format)).has_date:
            dates = pattern.halves()[0] if pattern.has_clock else pattern
            candidates = [at for at in self._free(*Look, None) if dates.fits(header.sample(at)[:20]) > 0.5]
        # Date In goes with Time In.
        own_words = _qualifiers(header.title(picks["time"]))
        if paired := [at for at in candidates if own_words and _qualifiers(header.titles[at]) == own_words]:
            self._adopt("date", (paired[0],))
        if "date" in picks:
            return
        likely = self._of_arrival(candidates)
        year, month, day = (self._with_title(hint) for hint in (titles.YEAR, titles.MONTH, titles.DAY))
        if month and day and self._is_numeric(day[0]) and (year or set(likely) <= {*month, *day}):
            self._adopt("date", (*year, *month, *day))
            return
        likely = [at for at in likely if not titles.DAY.names(header.titles[at]) or not self._is_numeric(at)] or likely
        if len({tuple(header.sample(at)) for at in likely}) > 1:
            problem = f"the columns {listed(header.titles[at] for at in likely)} could each be the date"
            choices = " or ".join(as_option("date", header.titles[at]) for at in likely[:6])
            raise InputError(header.place, problem, f"Choose one with {choices}, or none with --column date=.")
        if likely:
            self._adopt("date", (likely[0],))

    def _needs_date(self) -> bool:
        at, options = self.picks["time"][0], self._options
        cells = self._header.sample(at)
        if options.time_format:
            pattern = given_pattern(options.time_format)
            return not pattern.has_date or pattern.fits(cells) < 0.5
        if self._is_numeric(at):
            is_part_of_a_day = all(cell.startswith(("0.", "0,")) or cell == "0" for cell in cells)
            return len(self.picks["time"]) > 1 or looks_like_a_clock(cells) or is_part_of_a_day
        is_duration = any(spelling_of(cell).is_duration for cell in cells)
        is_in_three_parts = mostly(lambda cell: len(cell) <= 8 and cell.count(".") == 2, cells)
        return not is_duration and (look_of("time", cells) is Look.CLOCK or is_in_three_parts)

    def _settle_weight(self) -> None:
        header, picks = self._header, self.picks
        units = self._free(Look.WEIGHT_UNIT)
        if "weight_kg" not in picks and "weight_kg" not in self._given:
            weights = self._free(Look.WEIGHT)
            if units and not weights:
                weights = [at for at in self._free(Look.AMOUNT) if titles.AMOUNT.occurs_in(header.titles[at])]
            own = [at for at in weights if not _is_of_something_else(header.titles[at])]
            net = [at for at in own if titles.NET.occurs_in(header.titles[at])]
            has_tare = any(titles.TARE.occurs_in(header.titles[at]) for at in weights)
            if len(best := net or ([] if has_tare else own)) == 1:
                self._adopt("weight_kg", (best[0],))
        pick = picks.get("weight_kg", ())
        if len(pick) == len(units) == 1 and not titles.weight_unit_in(header.title(pick)) and self._is_numeric(pick[0]):
            picks["weight_kg"] = (*pick, *units)

    def missing(self, ours: str, remedy: str) -> InputError:
        problem = f"there is no {ours} column among {listed(filter(None, self._header.titles))}"
        return InputError(self._header.place, problem, f"{remedy} {self._header.too_low}".strip())


def _lacks_half_day(cell: str) -> bool:
    bare, marked = spelling_of(cell), spelling_of(f"{cell} am")
    return marked.clock_s is not None and marked.date == bare.date


def _qualifiers(title: str) -> set[str]:
    return {word for word in titles.words_of(title) if not (titles.DATE.names(word) or titles.TIME.names(word))}


def _is_of_something_else(title: str) -> bool:
    return any(hint.occurs_in(title) for hint in (titles.ANOTHER_WEIGHT, titles.TARE, titles.CODE)) or "/" in title
