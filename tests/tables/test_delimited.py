import csv
import io
import random

import pytest

from districting.core.errors import InputError
from districting.tables import delimited
from districting.tables.source import Source
from tests.geo.incidents.examples import (
    EXPECTED,
    HEADER,
    ROWS,
    dropped,
    facts,
    read,
    text,
    warned,
    write,
)

PLAIN = text()
VARIANTS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 with no mark": text(separator="\t").replace(".", ",").encode("utf-16-le"),
    "UTF-16 big-endian": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "semicolons and decimal commas": text(separator=";").replace(".", ","),
    "quoted decimal commas": text([[f'"{c}"' for c in r] for r in (HEADER, *ROWS)]).replace(
        ".", ","
    ),
    "bars": text(separator="|"),
    "spaces after commas": text([[f'"{c}"' for c in r] for r in (HEADER, *ROWS)], ", "),
    "Windows line ends": text(end="\r\n"),
    "old Mac line ends": text(end="\r"),
    "no last line end": PLAIN.rstrip(),
    "upper-case header": text([[name.upper() + " " for name in HEADER], *ROWS]),
    "titles": 'Crimes, "all" kinds\nPrinted:,2024-05-01\n\n' + PLAIN,
    "titles with dates": "From,2024-01-01,to,2024-12-31,all\n" + PLAIN,
    "trailing comma in the header": text([HEADER], end=",\n") + text(ROWS),
    "separator hint": "sep=;\n" + text(separator=";"),
    "blank rows": text(end="\n\n,,,,\n"),
    "comments": "# export\n" + PLAIN + "# end\n",
    "trailing commas": text([HEADER]) + text(ROWS, end=",\n"),
    "trimmed rows": text([[*HEADER, "note"], *ROWS]),
    "quoted newlines": text([["note", *HEADER], *(['"a\nb, ""c""\n"', *row] for row in ROWS)]),
    "stray quotes": text(
        [["note", *HEADER], *(['"5 inch' if r is ROWS[1] else '5" x', *r] for r in ROWS)]
    ),
    "backslash quotes": text([["note", *HEADER], *([r'"a \", b"', *row] for row in ROWS)]),
    "repeated header": text([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "repeated names": text([[*HEADER, "date", ""], *([*row, "", ""] for row in ROWS)]),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_an_ordinary_variant_reads_like_the_clean_file(tmp_path, name):
    incidents = read(write(tmp_path, VARIANTS[name], "crimes.xls"))
    assert facts(incidents) == EXPECTED
    assert incidents.account.rows == 4


def test_a_file_with_no_header_is_placed_by_its_values(tmp_path):
    incidents = read(write(tmp_path, text(ROWS)))
    assert [row[:3] for row in facts(incidents)] == [row[:3] for row in EXPECTED]
    assert warned(incidents, "values alone")


def test_columns_can_be_parted_by_spaces(tmp_path):
    assert facts(read(write(tmp_path, "lat  lon\n41.9   -87.65\n")))[0][:2] == (-87.65, 41.9)


def test_an_assumed_code_page_is_said_and_can_be_overruled(tmp_path):
    path = write(tmp_path, PLAIN.replace("Lesão", "Кража").encode("cp1251"))
    assert warned(read(path), "encoding=")
    assert "Кража" in read(path, encoding="cp1251").category_names
    with pytest.raises(InputError, match="not an encoding"):
        read(path, encoding="hex")


@pytest.mark.parametrize(
    "bad", ["A5,2024-03-01,Theft,41.8", "A5,2024-03-01,Theft, petty,41.9,-87.65\n", "Total: 4\n"]
)
def test_a_cut_or_shifted_row_is_malformed(tmp_path, bad):
    incidents = read(write(tmp_path, PLAIN + bad))
    assert facts(incidents) == EXPECTED
    assert dropped(incidents) == {"malformed": 1}


def test_a_file_cut_inside_its_last_coordinate_does_not_move_that_incident(tmp_path):
    incidents = read(write(tmp_path, text([HEADER, *ROWS * 40])[:-4]))
    assert (len(incidents), dropped(incidents)) == (159, {"malformed": 1})


def test_an_open_quote_does_not_swallow_the_rows_up_to_the_next_quote(tmp_path):
    notes = ['"never closed', "", '"closed"', ""]
    rows = [[*row, note] for row, note in zip(ROWS, notes, strict=True)]
    assert facts(read(write(tmp_path, text([[*HEADER, "note"], *rows])))) == EXPECTED


def test_unquoted_decimal_commas_are_refused(tmp_path):
    with pytest.raises(InputError, match="as many cells"):
        read(write(tmp_path, PLAIN.replace(".", ",")))


@pytest.mark.parametrize("seed", range(25))
def test_rows_survive_wherever_blocks_end(tmp_path, monkeypatch, seed):
    """Against the standard library's writer, with blocks of a few rows and some rows spoiled."""
    chance = random.Random(seed)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", chance.randint(7, 900))
    monkeypatch.setattr(delimited, "_SMALL_BLOCK_BYTES", chance.randint(1, 200))
    content = io.StringIO()
    writer = csv.writer(content, lineterminator=chance.choice(["\n", "\r\n"]))
    writer.writerow(["x", "y", "note"])
    good, bad = [], 0
    for number in range(80):
        note = "".join(chance.choices('ab,"\né€', k=chance.randint(0, 8)))
        if chance.random() < 0.05:
            writer.writerow([f"{number}.5", "1.5", "too", "long"])
            bad += 1
        else:
            writer.writerow([f"{number}.5", "1.5", note])
            good.append(note)
    path = write(tmp_path, content.getvalue().encode(chance.choice(["utf-8", "utf-16"])))
    chunks = list(
        delimited.delimited_table(Source.of_file(path, "f"), None, len).chunks(["x", "y", "note"])
    )
    assert [note for chunk in chunks for note in chunk.cells["note"].to_pylist()] == good
    assert sum(chunk.malformed for chunk in chunks) == bad


def test_an_endless_line_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_LONGEST_LINE", 1000)
    with pytest.raises(InputError, match="line 6: A row is longer"):
        read(write(tmp_path, PLAIN + "a" * 5000))
