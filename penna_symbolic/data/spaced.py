"""Text with spaces between its cells. Where it is aligned, a word's place shows its column."""

import re
from bisect import bisect_right

from penna_symbolic.data import cells

Span = tuple[int, int]
_HEADER_LINES = 3
_NO_CONTENT = re.compile(r"[-=_+:\s]*|\s*(<\w+>\s*)+")  # a rule, or R's line of types
_OPEN_AGE = re.compile(r"(?<=\d) (and|or|&) (over|older|more|above)\b")
_THOUSANDS = re.compile(r"(?<=\d)[\u00a0\u2009\u202f](?=\d{3}\b)")
_LEADERS = re.compile(r"^( *[\d<][^\s.]*) *\.(?: ?\.){3,}(?=\s)")


def _lines(text: str) -> tuple[list[str], set[int]]:
    """The lines with each word in its place, and which of them are comments above the header."""
    lines = _OPEN_AGE.sub(lambda found: "+".ljust(len(found[0])), text).split("\n")
    lines = [_THOUSANDS.sub("'", line) if " " in line else line for line in lines]
    start = next((k for k, line in enumerate(lines) if line.strip()[:1] not in ("", "#")), 0)
    comments = [k for k in range(start) if re.search(r"\w", lines[k])]
    lines = [_LEADERS.sub(lambda found: found[1].ljust(len(found[0])), line) for line in lines]
    return [re.sub(r"^(\s*)#", r"\1 ", line) for line in lines], set(comments[:-1])


def by_gaps(text: str, gap: str) -> list[list[str]]:
    """The cells of each line, in the order in which they stand."""
    lines, titles = _lines(text)
    return [
        [line.strip()] if k in titles else [part.strip('"') for part in re.split(gap, line.strip())]
        for k, line in enumerate(lines)
    ]


def by_places(text: str) -> list[list[str]]:
    """The cells of each line, some of them blank. Nothing, unless every word's column is plain."""
    if "\t" in text or '"' in text or not re.search(r"[^\s#] {2,}\S", text):
        return []
    lines, titles = _lines(re.sub("[|│]", " ", text))
    body = [k for k, line in enumerate(lines) if k not in titles and _is_data(line.split())]
    above = [k for k in range(min(body, default=0)) if not _NO_CONTENT.fullmatch(lines[k])]
    if len(body) < 2 or not above:
        return []
    columns = _columns({word for k in body for word in _words(lines[k])})
    rows = {k: _values(lines[k], columns) for k in range(body[0], len(lines))}
    headers = {above[-1]: _headers(lines[above[-1]], columns)}
    if not all((*headers.values(), *(rows[k] for k in body))):
        return []
    for k in range(above[-1] - 1, above[-1] - _HEADER_LINES, -1):
        if k not in above or k in titles or not (upper := _upper_headers(lines[k], columns)):
            break
        headers[k] = upper
    # Only the labels of the rows, and flags, go without a header.
    unnamed = [c for c in range(1, len(columns)) if not any(own[c] for own in headers.values())]
    if any(cells.is_numeric(rows[k][column]) for k in body for column in unnamed):
        return []
    top = [headers.get(k) or [lines[k].strip()] * (k in above) for k in range(body[0])]
    # A row that fits no column keeps its words, so that it is noticed.
    return top + [rows[k] or lines[k].split() for k in rows]


def _is_data(words: list[str]) -> bool:
    """A title may hold numbers too, but mostly words."""
    return cells.has_age_and_number(words) and 2 * sum(map(_has_a_digit, words)) > len(words)


def _has_a_digit(word: str) -> bool:
    return any(map(str.isdigit, word))


def _words(line: str) -> list[Span]:
    return [word.span() for word in re.finditer(r"\S+", line)]


def _columns(words: set[Span]) -> list[Span]:
    """The stretches between the places that are blank in every row."""
    columns: list[Span] = []
    for start, end in sorted(words):
        if columns and start <= columns[-1][1]:
            start, end = columns[-1][0], max(end, columns.pop()[1])
        columns.append((start, end))
    return columns


def _overlapped(word: Span, columns: list[Span]) -> range:
    first = bisect_right(columns, word[0], key=lambda column: column[1])
    return range(first, bisect_right(columns, word[1] - 1, key=lambda column: column[0]))


def _values(line: str, columns: list[Span]) -> list[str]:
    """Nothing, unless each word has a column to itself."""
    found = [""] * len(columns)
    for word in _words(line):
        under = _overlapped(word, columns)
        if len(under) != 1 or found[under[0]]:
            return []
        found[under[0]] = line[slice(*word)]
    return found


def _upper_headers(line: str, columns: list[Span]) -> list[str]:
    """Those of a line above the last. One over several columns goes to the first of them."""
    found = [""] * len(columns)
    for phrase in re.finditer(r"\S+(?: \S+)*", line):
        under = _overlapped(phrase.span(), columns)
        column = under.start if under else under.start - 1
        if column < 0 or found[column] or (column == 0 and len(under) > 1):  # a title
            return []
        found[column] = phrase[0]
    return found if any(found[1:]) else []


def _headers(line: str, columns: list[Span]) -> list[str]:
    """A word over no column belongs to the header that stands one space away."""
    words = _words(line)
    owners = [_overlapped(word, columns) for word in words]
    last = len(words) - 1
    for k, near in [*((k, k + 1) for k in range(last)[::-1]), *((k + 1, k) for k in range(last))]:
        if not owners[k] and words[max(k, near)][0] - words[min(k, near)][1] == 1:
            owners[k] = owners[near]
    found: list[list[str]] = [[] for _ in columns]
    for word, under in zip(words, owners, strict=True):
        # One word over two close columns may head a number with a space at its thousands.
        if not under or any(columns[k + 1][0] - columns[k][1] == 1 for k in under[:-1]):
            return []
        for column in under:
            found[column].append(line[slice(*word)])
    return [" ".join(header) for header in found]
