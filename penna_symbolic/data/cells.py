"""What a cell can hold: a number as some country writes it, or an age."""

import re
from fractions import Fraction
from typing import NamedTuple

DECIMALS = ("point", "comma")
_MAX_LENGTH = 400


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    indian = r"[1-9]\d?(?:,\d\d)+,\d{3}|" * (thousands == ",")
    whole = rf"{indian}[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+"
    return re.compile(
        rf"([-+−]?)(?=[{decimal}]?\d)({whole})?(?:[{decimal}](\d*))?(?:[eE]([-+−]?\d{{1,3}}))?",
        re.ASCII,
    )


_NUMBERS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TOTAL = re.compile(
    r"(?i)\W*(tota+l|mean|average|(ins)?gesamt|zusammen|ensemble|(sum|summe|all|n|tfr|gfr|cbr)\b)"
)
_FRACTION = re.compile(r"\d+/[1-9]\d*", re.ASCII)
_AGE = re.compile(
    r"(?:(?:age|alter|day|week|month|year)s?\s*|(?:de|from|von) )?"
    r"(?P<below><|under|unter|less than|up to|fino a|meno di|moins de|menos de|hasta|до)?\s*"
    r"(?:>=|≥)?\s*(?P<first>\d{1,6}(?:\.0*)?)\s*"
    r"(?:(?:[-–—−~～〜]|to|tot|até|bis unter|bis|à|a)\s*(?P<last>\d{1,6}))?\s*[-+–~～〜]?\s*"
    r"(?P<words>(?:[^\W\d_]+\.?\s*|&\s*)*)\+?",
    re.IGNORECASE,
)
_OTHER_AGES = {  # Eurostat's and the WHO's codes, intervals, marks of footnotes and rows of dots
    r"^(?:Y_|AGE)LT(\d+)$": r"<\1",
    r"^Y(?:_GE)?(\d[\d-]*)$": r"\1",
    r"^\[(\d+) ?[,;] ?(?:(\d+)|\+?(?:∞|[iI]nf))[)\[]$": r"\1-\2",
    r"[*†‡]+$|[ .…]{3,}$": "",
    r"(?i)^(?:moins d['’]un an|(?:under|less than) one(?: year)?)$": "<1",
    r"^(\d+)(\w+?)未満$": r"<\1\2",
}
# A spreadsheet turns the range 1-4 into 4-Jan.
_DATE = re.compile(r"(?i)\d[-. ]+(jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])")
_UNITS = {
    "day": "day tag jour día dia день дня дней 日",
    "week": "week woche semaine semana недел 週",
    "month": "month monat mois mes месяц 月 か月 ヶ月 个月 개월",
    "year": "year yr jahr an año год лет 周岁 年 歳 岁 歲 세",
}
UNIT_WORDS = " ".join(_UNITS.values()).split()
_AGE_WORDS = "age ages day days alter âge edad idade età leeftijd ålder alder ikä wiek věk vek yaş"
WORDS_FOR_AGE = f"{_AGE_WORDS} ηλικία возраст вік 年齢 年龄 年齡 연령 나이".split()


def number(cell: str, decimal: str) -> Fraction | None:
    """With this decimal sign, and the other one or a space between thousands."""
    if len(cell) > _MAX_LENGTH:
        return None
    if _FRACTION.fullmatch(cell):
        return Fraction(cell)
    if not (found := _NUMBERS[decimal].fullmatch(cell)):
        return None
    sign, whole, part, power = (piece.replace("−", "-") for piece in found.groups(""))
    digits = re.sub(r"\D", "", whole)
    return Fraction(f"{sign}{digits or 0}.{part or 0}e{power or 0}")


def decimals_of(cell: str) -> set[str]:
    """The decimal signs with which it is a number."""
    if _FRACTION.fullmatch(cell):
        return set(DECIMALS)
    return {name for name, pattern in _NUMBERS.items() if pattern.fullmatch(cell)}


def is_numeric(cell: str) -> bool:
    """With % or ± too, so that such a table is found and its cells can be named."""
    return bool(decimals_of(cell.partition("±")[0].rstrip("% ")))


def is_a_total(label: str) -> bool:
    return bool(_TOTAL.match(label))


class Age(NamedTuple):
    first: int
    last: int | None  # of a range such as 1-4
    unit: str | None
    is_open_below: bool  # as in "under 20"

    @property
    def end(self) -> int:
        return self.last or self.first


def age(cell: str) -> Age | None:
    """Such as 7, 110+, 12-, 1-4, 0–1, <1 or 0 Jahre. A range counts from its start."""
    if re.fullmatch(r"\d\.\d{1,20}e\+0\d", cell) and Fraction(cell).denominator == 1:
        cell = str(Fraction(cell))  # as NumPy saves it
    for form, plain in _OTHER_AGES.items():
        cell = re.sub(form, plain, cell[:61])
    if len(cell) > 60 or _DATE.search(cell) or not (found := _AGE.fullmatch(cell)):
        return None
    first, word = int(found["first"].partition(".")[0]), found["words"].lower().partition(" ")[0]
    stems = (
        u for u, names in _UNITS.items() if word != "and" and word.startswith((*names.split(),))
    )
    last = found["last"] and int(found["last"])
    ends = (0, first) if found["below"] else (first, last or None)
    return Age(*ends, next(stems, None), bool(found["below"]))


def has_age_and_number(row: list[str]) -> bool:
    place = next((k for k, cell in enumerate(row) if age(cell)), None)
    return place is not None and any(is_numeric(cell) for k, cell in enumerate(row) if k != place)


def is_a_date(cell: str) -> bool:
    return bool(_DATE.search(cell) or re.match(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d\d", cell))
