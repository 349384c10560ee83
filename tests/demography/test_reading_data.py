"""Life tables in the forms that offices publish, each against the values that were written."""

import pickle
import zipfile
from fractions import Fraction as F

import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from penna_symbolic import read_column
from penna_symbolic.errors import LimitError, ParameterError, ParseError

ALIVE = {0: 100000, 1: 99250, 2: 8100}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.txt").write_bytes(text.encode(encoding))
        return tmp_path / "table.txt"

    return save


STACKED = """Nowhere, Life tables (period 1x1)\tLast modified: 01 Jan 2020

  Year   Age     qx      lx      Lx
  1950     0   0.50  100000   75000
  1950     1   0.50   50000   37500
  1950    2+   1.00   25000   12500
  2000     0   0.01  100000   99600
  2000     1   0.92   99250   53000
  2000    2+   1.00    8100    4050
"""
SIDE_BY_SIDE = """Tafel 1;;;;
;Hähne;;Hennen;
;Lebende [l(x)];;Lebende [l(x)];
2020/22;;;;
0 Jahre;100.000,0;e;100.000,0;e
1 Jahr;70.000,5;e;99.250,0;e
2 Jahre und älter;10,5;e;8.100,0;e
"Eine Fußnote
in zwei Zeilen"
"""
GROUPED = """Survivors n in two flocks
        Cocks             Hens
x      d       n       d       n
0      1      30     750  100000
1      1      20       9   99250
2      1      10       9    8100
"""
LISTINGS = """# A tibble: 3 × 2
    age      n
  <int>  <dbl>
1     0 100000
2     1  99250
3     2   8100

          n    q
age
0    100000  0.1
1     99250  0.9
2      8100  1.0

     +--------------+
     | age        n |
     |--------------|
  1. |   0   100000 |
  2. |   1    99250 |
  3. |   2     8100 |
     +--------------+

Table 1. Voles, 2020
Age (years)    q    n
0–1 . . . . .    0.1    100000
1–2 . . . . .    0.9    99250
2 and over . . . . .    1.0    8100

 time      n lower 95% CI
    0 100000        99000
    1  99250        98000
    2   8100         8000

Age    d        n
(1)  (2)      (3)
0    750   100000
1      1    99250
2      1     8100

Age n
0 100\u00a0000
1 99\u202f250
2 8\u00a0100

time  dead       n
   0     5  100000
   1    10   99250
   2    15    8100

x     d        n    e
0         100000    2  a
1   750    99250    1
2     9     8100    1"""


@pytest.mark.parametrize(
    ("text", "column", "where", "encoding"),
    [
        (STACKED, "lx", {"year": 2000}, "ascii"),
        (STACKED.replace("\n", "\r\n"), 4, {"Year": "2000"}, "utf-16"),
        (SIDE_BY_SIDE, "Hennen", None, "cp1252"),
        (SIDE_BY_SIDE, "4", None, "utf-8-sig"),
        (
            'Age,q,Alive\n0–1,0.1,"100,000"\n1–2,0.2,"99,250"\n2+,1,"8,100"\nTotal,,7',
            "alive",
            None,
            "utf-8",
        ),
        ("age\tleft alive\n<1\t100 000\n1\t99\u00a0250\n2\t8'100\n3\t", "LeftAlive", None, "utf-8"),
        ("x   number alive\n0   1e5\n1   99250\n2   8100", "number alive", None, "utf-8"),
        ("age,2019,2020\n0,100000,5\n1,99250,4\n2,8100,3", "2019", None, "utf-8"),
        ('"age" "lx"\n"1" 0 100000\n"2" 1 99250\n"3" 2 8100', "lx", None, "utf-8"),
        ("X,year,lx\n1,0,100000\n2,1,99250\n3,2,8100", "lx", None, "utf-8"),
        ("sex,age,n\nm,0,3\n,1,2\nf,0,1e5\n,1,99250\n,2*,8100", "n", {"sex": "f"}, "utf-8"),
        ("age,n\nY_GE2,8100\nY1,99250\nY_LT1,100000", "n", None, "utf-8"),
        (";n;d\n0 Jahre;100000;1\n1 Jahr;99250;2\n2 Jahre;8100;9", "n", None, "utf-8"),
        ("age,n\n1,2\n0,100000\n1,99250\n2,8100", "n", None, "utf-8"),
        ("Id,AgeGrp,AgeGrpStart,n\n4,0,0,1e5\n4,1,1,99250\n4,2+,2,8100", "n", None, "utf-8"),
        ("0 100000\n1 99250\n2 8100", 2, None, "utf-8"),
        (",,M,,F\nx,n,q,n,q\n0,1e5,1,7,1\n1,99250,1,6,1\n2,8100,1,5,1", "M / n", None, "utf-8"),
        (",F,\nx,lx,Lx\n,no.,no.\n0,1e5,3\n1,99250,2\n2,8100,1", "F / lx", None, "utf-8"),
        ("Year1,Age,n\n2010,0,1e5\n2010,1,99250\n2010,2,8100\n2010,Total,9", "n", None, "utf-8"),
        ("Age,Age interval,n\n0,1,1e5\n1,1,99250\n2,5,8100", "n", None, "utf-8"),
        ('x,n\n0 ....,"1,00,000"\n1,99250\n2,8100\nNotes:\n1,Estimated.', "n", None, "utf-8"),
        ("age n\n--- ---\n0.00e+00 1e5\n1.00e+00 99250\n2.00e+00 8100", "n", None, "utf-8"),
        ("Age from,Age to,n\nAll ages,,9\n0,1,1e5\n1,2,99250\n2,3,8100", "n", None, "utf-8"),
        ("age n\n0 100000\n1 99250\n2 and over 8100", "n", None, "utf-8"),
        ("番号,年齢,表\n1,1歳未満,100000\n2,1歳,99250\n3,2歳以上,8100", "表", None, "cp932"),
        ("年龄,lx\n0岁,100000\n1岁,99250\n2岁,8100", "lx", None, "gbk"),
        ("Пол;x;n\nм;0;3\nм;1;2\nж;0;1e5\nж;1;99250\nж;2;8100", "n", {"пол": "ж"}, "cp1251"),
        ("x;Dožívající\n0;100000\n1;99250\n2;8100", "dožívající", None, "iso8859-2"),
        (SIDE_BY_SIDE.replace(";;Lebende [l(x)];", ";;l;l"), "Hennen / l", None, "utf-8"),
        ("# Voles, 20 C\n# 3 cages\n# x n\n0 100000\n1 99250\n2 8100", "n", None, "utf-8"),
        ("x,n,d\n0,1,2\n0,1e5,750\n1,99250,1\n2,8100,1", "n", None, "utf-8"),
        ("x,n\n0,1e5\n1,99250\n2,8100\n,207350", "n", None, "utf-8"),
        ("x,n\n0+,1e5\n1+,99250\n2+,8100", "n", None, "utf-8"),
        ("x,sex,n\n0,m,9\n,f,1e5\n1,m,8\n,f,99250\n2,m,7\n,f,8100", "n", {"sex": "f"}, "utf-8"),
        (GROUPED, "Hens / n", None, "utf-8"),
        (GROUPED, "Hens n", None, "utf-8"),
        ("x  n\n0  100000\n1  99250\n2  8100\n\n1 From 25 nests", "n", None, "utf-8"),
        ("Scale:,0\n\nRow,1\n0,1e5\n1,99250\n2,8100", 2, None, "utf-8"),
        *((listing, "n", None, "utf-8") for listing in LISTINGS.split("\n\n")),
        ("Âge;Témoin\nMoins d'un an;100000\n1 an;99250\n2 ans;8100", "Témoin", None, "mac-roman"),
    ],
)
def test_it_reads_like_a_clean_file(saved, text, column, where, encoding):
    assert dict(read_column(saved(text, encoding), column, where)) == ALIVE


@given(
    st.lists(st.integers(0, 10**7), min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", "."), ("|", ".")]),
    st.sampled_from(["{}", "{}+", "{} years"]),
)
def test_generated_tables_keep_their_digits(tmp_path_factory, hundredths, signs, last):
    (separator, decimal), file = signs, tmp_path_factory.mktemp("data") / "t.csv"
    ages = [*map(str, range(len(hundredths) - 1)), last.format(len(hundredths) - 1)]
    separator = "   " if separator == " " else separator
    rows = (
        f"{a}{separator}{h // 100}{decimal}{h % 100:02}"
        for a, h in zip(ages, hundredths, strict=True)
    )
    file.write_text("\n".join(["A title", f"age{separator}value", *rows, "Source: none"]))
    assert list(read_column(file, "value").values()) == [F(h, 100) for h in hundredths]


@pytest.mark.parametrize(("second", "ages"), [(2, [1, 2, 3]), (15, [15, 16])])
def test_a_row_of_1_2_3_4_is_data_if_the_ages_go_on_from_it(saved, second, ages):
    text = f"age,n,p,q\n1,2,3,4\n{second},9,9,9\n{second + 1},8,8,8"
    assert list(read_column(saved(text), "n")) == ages


@given(
    st.lists(st.tuples(*3 * [st.none() | st.integers(1, 10**6)]), min_size=3, max_size=6),
    st.sampled_from("<>"),
    st.integers(0, 2),
)
def test_a_blank_in_aligned_text_shifts_no_value(tmp_path_factory, rows, side, column):
    rows = [(5, 5, 5), (7, 7, 7), *rows]
    table = [("age", "p", "q", "r"), *((age, *row) for age, row in enumerate(rows))]
    lines = ("".join(f"{'' if c is None else c:{side}9}" for c in row) for row in table)
    (file := tmp_path_factory.mktemp("data") / "t.txt").write_text("\n".join(lines))
    values = read_column(file, "pqr"[column], between="step")
    written = {age: row[column] for age, row in enumerate(rows) if row[column]}
    assert {age: values[age] for age in written} == written


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x;n;q\n0;1;2\n1;100000;0,1\n2;99250;0,9", "line 2: it seems to number the columns"),
        ("x,n,q\n1,2,3\n2,1000,0.1\n3,900,0.2", "line 2: it seems to number the columns"),
        (" Interval    n\n  0     1   40\n  1     2   36\n  2     3   30", "unclear which column"),
        ("Age (years)      n\n0    100 000\n1     99 012\n2      8 100", "split at its thousands"),
        ("x,n\n0,4\n1,3\n2,2\n,8", "line 5: '' is no whole age"),
        ("x,n\n15-19,4\n20-24,3\n25-29,2\n15-29,3", "line 5: 15-29 overlaps"),
        ("x,sex,n\n0,m,9\n,f,8\n1,m,7\n,f,6", "--where sex=m"),
        ("   x  n\n0  0  9\n1  1  8\n.. .. ..\n9  9  1", "line 4: the printout leaves out rows"),
        ("   x  n\n1  0  9\n2  1  8\n# ℹ 99 more rows", "the printout leaves out rows"),
        ("x,n\n0.5,9\n1.5,4\n2.5,1", "whole, and 0.5 is not"),
        ('"n" "q"\n"0" 90 0.1\n"1" 80 0.2\n"2" 70 0.3', "a header for each of the 3 columns"),
    ],
)
def test_a_doubtful_layout_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(ParseError, match=cause):
        read_column(saved(text), "n")


def test_a_first_age_with_no_value_is_no_header(saved):
    assert read_column(saved("x,n\n0,\n1,5\n2,4"), "n").source.endswith("Left out: lines 2.")


def test_it_says_what_it_read_and_pickles(saved):
    values = read_column(saved(STACKED), "lx", {"Year": 2000})
    for words in ("column 4 (lx)", "table.txt", "ages 0 to 2+", "Left out: lines 1, 4 to 6"):
        assert words in values.source
    assert pickle.loads(pickle.dumps(values)) == values


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on what follows"])
    for name, scale in (("old", 0.5), ("new", 1)):
        sheet = book.create_sheet(name)
        for row in (["Age", "Males", "Females"], ["x", "lx", "lx"]):
            sheet.append(row)
        for age, alive in ALIVE.items():
            sheet.append([age, 0.1 * age, alive * scale])
    book.save(path := tmp_path / "book.xlsx")
    assert dict(read_column(f"{path}#new", "Females")) == ALIVE
    assert dict(read_column(f"{path}#new", "Females / lx")) == ALIVE
    assert read_column(f"{path}#new", 2)[1] == F(1, 10)
    for name, words in (
        ("", "Name one of .*#old, .*#new"),
        ("#new", r"3 \(Females / lx\)"),
        ("#nwe", "Its sheets"),
    ):
        with pytest.raises(ParseError, match=words):
            read_column(f"{path}{name}", "lx")


def test_in_a_workbook_only_text_can_be_ambiguous(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Age", "typed", "number"), (0, "1.500", 1.234), (1, "820", 1), (2, "9", 1)]:
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert read_column(path, "number")[0] == F("1.234")
    assert read_column(path, "typed", decimal="comma")[0] == 1500
    with pytest.raises(ParseError, match="--decimal comma"):
        read_column(path, "typed")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B3-60"])
@pytest.mark.parametrize("age", [0, 1, 2])
def test_a_cell_that_has_no_value_is_not_taken_for_an_empty_one(tmp_path, cell, age):
    book = openpyxl.Workbook()
    for row in [("Age", "lx"), *(ALIVE | {age: cell}).items(), (3, 5), (4, 2)][: 4 + 2 * (age < 2)]:
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(ParseError, match=f"row {age + 2}: '{cell}.* is no number"):
        read_column(path, "lx", between="linear")


def save_xls(path, cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("table")
    for line, (age, cell) in enumerate([("Age", "lx"), *enumerate(cells)]):
        sheet.write(line, 0, age)
        (sheet.row(line).set_cell_error if cell == "#DIV/0!" else sheet.row(line).write)(1, cell)
    book.save(path)


def save_ods(path, cells):
    def cell(value):
        kind = f'office:value-type="float" office:value="{value}"'
        if value == "#DIV/0!":  # as LibreOffice writes it
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rows = [("Age", "lx"), *enumerate(cells)]
    body = "".join(f"<table:table-row>{cell(a)}{cell(c)}</table:table-row>" for a, c in rows)
    spaces = " ".join(f'xmlns:{name}="{name}"' for name in ("office", "table", "text", "calcext"))
    table = f'<office:spreadsheet><table:table table:name="t">{body}</table:table>'
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml", f"<office:body {spaces}>{table}</office:spreadsheet></office:body>"
        )


@pytest.mark.parametrize("save", [save_xls, save_ods])
def test_other_workbooks_show_their_errors_too(tmp_path, save):
    save(path := tmp_path / "book", ALIVE.values())
    assert dict(read_column(path, "lx")) == ALIVE
    save(path, [9, "#DIV/0!", 7, 6])
    with pytest.raises(ParseError, match=r"row 3: '#DIV/0!' .* is no number"):
        read_column(path, "lx", between="linear")


@pytest.mark.parametrize(
    ("between", "expected"),
    [("step", [16, 16, 1, 1, 0]), ("linear", [16, 8.5, 1, 0, 0]), ("geometric", [16, 4, 1, 0, 0])],
)
def test_gaps_are_joined_as_asked(saved, between, expected):
    values = read_column(saved("age,n\n0-1,16\n2-3,1"), "n", between=between)
    assert [float(values(age)) for age in range(5)] == expected


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        (STACKED, "lx", "line 7: .*stacked.*--where Year=1950.*1950, 2000"),
        (STACKED, "LX", r"4 \(lx\), 5 \(Lx\)"),
        (STACKED, "lz", r"no column lz.*3 \(qx\)"),
        (SIDE_BY_SIDE, "l(x)", r"2 \(Hähne.*4 \(Hennen"),
        ("age,n\n0,9\n1-4,8\n5-9,7", "n", "line 4: the ages go from 1 to 5.*--between"),
        ("age,n,k\n0,9,1\n1,,1\n2,7,1", "n", "line 3: the cell is empty"),
        ("age,n\n0,9\n1,n/a\n2,7", "n", "line 3: 'n/a' .* is no number"),
        ("age,n\n0,9\n1,8\n2.5,7\n3,6", "n", "line 4: '2.5' is no whole age"),
        ("age;n\n0;2,500\n1;1,234", "n", "line 2: 2,500 is 2500 with `--decimal point`, and 2.5"),
        ("age;n\n0;2,5\n1;1.5", "n", "line 3: .*another decimal sign"),
        ("age,n\n0,100,000\n1,99,250\n2,81", "n", "line 2: it has 3 cells, not 2"),
        ("age q n\n0 0.1 9\n1 8\n2 0.1 7\n3 0.1 6", "n", "line 3: it has 2 cells, not 3"),
        ("age,n\n0 days,9\n1 week,8\n2 years,7", "n", "days and weeks"),
        ("age,n\n0,9\n1,8\n2,7\nOlder,6", "n", "line 5: 'Older' is no whole age"),
        ("age,n\nEggs,9\n1,8\n2,7", "n", "line 2: 'Eggs' is no whole age"),
        ("age,n\n0,9\n4-Jan,8\n5,7\n6,6", "n", "'4-Jan' is no whole age"),
        ("age,n,notes\n0,1,000\n1,820,", "n", "split at its thousands"),
        ("age,n\n0,100%\n1,82%", "n", "'100%' .* is no number"),
        ("a,b,n\n1,0,9\n2,1,8\n3,2,7", "n", "unclear which column has the ages"),
        (",census,n\n0,0,9\n1,2,8\n2,5,7", "n", "unclear which column has the ages"),
        ('"","n"\n"1",9\n"2",8\n"3",7', "n", "only numbers the rows"),
        ("Age (days),Age (weeks),n\n0,0,9\n7,1,8\n14,2,7", "n", "unclear which column"),
        ("Vial,Time,n\n1,D0,9\n2,D7,8\n3,D14,7", "n", "only numbers the rows"),
        ("Date,Dead,n\n1 May,0,9\n2 May,1,8\n3 May,2,7", "n", "unclear which column"),
        ("age,n\n1,2\n15-19,9\n20-24,8", "n", "line 2: it seems to number the columns"),
        ("age,n\n0,9\n1+,8\n2+,7", "n", r"line 3: 1\+ overlaps"),
        ("age,n\nUnder 20,3\n20-24,9\n25-29,8", "n", "line 2: 'Under 20' does not say"),
        (",,M,,\nx,n,q,n,q\n0,9,1,7,1\n1,8,1,6,1\n2,7,1,5,1", "M / n", "no column M / n"),
        ("age,n\n0,9 ± 1\n1,8 ± 1", "n", "line 2: '9 ± 1' .* is no number"),
        ("n\n9\n8", "n", "no column of ages"),
        ("", "n", "no column of ages"),
    ],
)
def test_it_never_guesses(saved, text, column, words):
    with pytest.raises(ParseError, match=words):
        read_column(saved(text), column)


def test_options_and_limits(saved):
    assert read_column(saved("age;n\n0;2,500\n1;1,234"), "n", decimal="comma")[1] == F("1.234")
    with pytest.raises(ParseError, match=r"no row with Year = 1999\. It has 1950, 2000"):
        read_column(saved(STACKED), "lx", {"Year": 1999})
    with pytest.raises(ParameterError, match="column Sex"):
        read_column(saved(STACKED), "lx", {"Year": 2000, "Sex": "f"})
    with pytest.raises(LimitError, match="200,000 lines"):
        read_column(saved("1,1\n" * 200_001), 2)
