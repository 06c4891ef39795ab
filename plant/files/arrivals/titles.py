"""What the title of a column says: which of ours it is, what it hints at, and its unit."""

import re
import unicodedata

from plant.files.tables.header import LONGEST_TITLE, Vocabulary, remark_in
from plant.files.wording import folded

# Our column -> the other names that it goes by.
OTHER_NAMES = {
    "item_id": "id, item, item no, item number, barcode, bag id, container id, rfid, 编号, 条码, 条形码, 废物编号",
    "time": "timestamp, datetime, date and time, arrival, arrival time, arrived, arrived at, scan time, scanned, "
    "scanned at, time of day, zeit, uhrzeit, zeitstempel, heure, hora, 时间, 到达时间, 扫描时间",
    "date": "arrival date, scan date, datum, fecha, 日期",
    "category": "waste category, waste type, waste class, waste code, type, ewc, ewc code, kategorie, abfallart, "
    "catégorie, categoría, 类别, 废物类别, 废物类型, 废物代码",
    "trailer": "trailer id",
    "weight_kg": "weight, mass, net weight, gewicht, poids, peso, 重量, 净重",
    "source": "origin, producer, hospital, herkunft, origine, origen, 来源",
    "line": "line id",
    "age_h": "age",
}
_WEIGHT_UNITS = {
    "kg": "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes kilogramos кг 千克 公斤",
    "g": "g gm gms gram grams gramm gramme grammes gramos gramas grammi г 克",
    "t": "t tonne tonnes tonnen toneladas т 吨",
    "lb": "lb lbs pound pounds",
    "oz": "oz ounce ounces",
}
_TIME_UNITS = {
    "s": "s sec secs second seconds sek sekunden secondes segundos 秒",
    "ms": "ms msec msecs milli millis millitm millisecond milliseconds millisekunden 毫秒",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "min": "min mins minute minutes minuten minutos 分钟",
    "h": "h hr hrs hour hours std stunden 小时",
    "d": "d day days tage 天",
}
WEIGHT_UNITS = {word: unit for unit, words in _WEIGHT_UNITS.items() for word in words.split()}
TIME_UNITS = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
VOCABULARY = Vocabulary(
    OTHER_NAMES, {"weight_kg": WEIGHT_UNITS, "time": [*TIME_UNITS, "utc", "local"], "age_h": TIME_UNITS}
)

_WORD_BREAK = re.compile(r"[\W\d_]+|(?<=[a-z])(?=[A-Z\u2e80-\uffff])|(?<=[\u2e80-\uffff])(?=[A-Za-z])")
_UNIT_AT_THE_END = re.compile("(kgs?|lbs?|grams|千克|公斤|克|吨)$")


def words_of(title: str) -> list[str]:
    text = unicodedata.normalize("NFKC", title[-LONGEST_TITLE:])
    return [word.casefold() for word in _WORD_BREAK.split(text) if word]


class Hint:
    """Words that give a title away. One with a `*` also counts inside a longer word, as in Abholdatum."""

    def __init__(self, words: str) -> None:
        self._whole = {folded(word) for word in words.split()}
        self._parts = [folded(word) for word in words.split() if word.endswith("*")]

    def names(self, title: str) -> bool:
        return folded(title) in self._whole

    def occurs_in(self, title: str) -> bool:
        words = list(map(folded, words_of(title)))
        return any(word in self._whole or any(part in word for part in self._parts) for word in words)


DATE = Hint(
    "date dates dt datum* fecha data dato daty tarih* tanggal ngày päivä* pvm dátum дата ημερομηνία تاريخ תאריך "
    "दिनांक วันที่ 日期* 日付* 年月日* 날짜* 일자* ymd yyyymmdd"
)
DAY = Hint(
    "day dd tag jour día giorno dag dzień день gün weekday wochentag 日 天 일 dayno daynumber dayofmonth dayofyear"
)
MONTH = Hint("month mm monat mois mes mese maand miesiąc месяц 月 월")
YEAR = Hint("year yyyy jahr année año ano anno jaar rok год 年 년")
TIME = Hint(
    "time* tm ts at when clock hhmm hhmmss zeit* heure hora horário ora orario tijd* tid czas godzina aika saat waktu "
    "jam giờ čas kello* klokke* время ώρα وقت समय เวลา 时间* 時間* 時刻* 日時* 시간* 시각* 일시*"
)
HOUR = Hint("hour hr hh stunde heure hora ora uur час 时 時 시")
MINUTE = Hint("minute min minuto minuut минута 分 분")
SECOND = Hint("second seconds sec secs ss sekunde sekunden seconde segundo secondo секунда 秒 초")
ZONE = Hint("tz timezone zone offset utcoffset tzoffset zeitzone 时区")
CODE = Hint(
    "id code* codigo ewc avv cer no nr number nummer* ref barcode rfid serial version firmware zip phone "
    "lot batch bin room shelf 编号* 代码*"
)
# Times that are never those of an arrival, and those that are so only where there is no other.
ANOTHER_TIME = Hint(
    "birth* dob geburt* naissance nacimiento expir* exp due deadline until valid verfall* ablauf* print* export* "
    "modified updated changed duration dauer* durée duración wait* dwell cycle 出生* 有效* 时长*"
)
LATER_TIME = Hint(
    "out exit end departure departed dispatch* disposal treat* process* report* ausgang* ausfahrt* sortie salida "
    "出厂* 出库*"
)
UNIT = Hint("unit units uom einheit* unité unidad unidade 单位*")
WEIGHT = Hint(
    "weight* wt wgt mass masse massa masa gewicht* poids peso waga vikt* vægt* vekt* paino hmotnost váha súly tömeg "
    "greutate težina ağırlık* berat lượng βάρος вес масса вага وزن الوزن משקל वजन น้ำหนัก 重量* 净重* 毛重* 皮重* 重さ* "
    "质量* 무게* 중량* tonnage net netto neto gross brutto bruto brut tare tara нетто брутто "
    "pesée pesaje pesata pesagem svoris svars kaal teža тегло маса kilogram* weighed wght"
)
NET = Hint("net netto* neto nett líquido 净重* нетто")
TARE = Hint("tare tara* leer* empty 皮重* тара")
AMOUNT = Hint(
    "quantity qty amount menge* quantité cantidad quantidade quantità hoeveelheid ilość количество 数量* "
    "scale load ton tons mg"
)
# Weights, and figures by weight, that are not an item's own.
ANOTHER_WEIGHT = Hint(
    "max* min limit* capacity total* sum cumul* avg average mean per pro price* preis* cost* rate fee "
    "vol volum* dim dimensional chargeable vehicle truck fahrzeug* body patient* co tolerance diff* "
    "unit units einheit* time* date status class size band ticket 单价*"
)
_UNCLEAR_UNIT = Hint("ton tons tn mt gr mg dag cwt st stone 斤")


def names_a_day(title: str) -> bool:
    """`Tag` alone may be German, but `Bag Tag` is not."""
    return DATE.occurs_in(title) or DAY.names(title) or any(DAY.names(w) and w != "tag" for w in words_of(title))


def time_unit_in(title: str) -> str | None:
    """The unit at the end of a title such as `Time (min)` or `timeMs`, but not of `time of day` or `Time (24 h)`."""
    words = words_of(title)
    is_joined = re.search(r"\S\S\+\w+$", title[-LONGEST_TITLE:])  # as in Clock+ms, where the unit is of the last part
    if not words or is_joined or ":" in title or "24" in title or words[-2:] == ["of", "day"]:
        return None
    return TIME_UNITS.get(words[-1])


def weight_unit_in(title: str) -> str | None:
    """The unit anywhere in a title such as `Weight (g)`, `kg_collected` or `WEIGHTLBS`."""
    words = [*words_of(title), *_UNIT_AT_THE_END.findall(title[-LONGEST_TITLE:].casefold())]
    units = {WEIGHT_UNITS[word] for word in words if word in WEIGHT_UNITS}
    return units.pop() if len(units) == 1 and not re.search(r"10+ ?(kg|g|lb)", title, re.IGNORECASE) else None


def hides_a_unit(title: str) -> bool:
    """Whether a title in which `weight_unit_in` finds none seems to state a unit all the same."""
    return bool(remark_in(title)) or _UNCLEAR_UNIT.occurs_in(title) or bool(WEIGHT_UNITS.keys() & words_of(title))
