import contextlib
import gzip
import lzma
import os
import random
import subprocess
import sys

import openpyxl
import pytest

from districting.core.errors import InputError
from districting.formats.assignments import read_assignment
from districting.formats.b_matchings import read_b_matching
from districting.formats.conflict_trees import read_conflict_problem
from districting.formats.connected_matchings import read_connected_matching
from districting.formats.instances import read_instance
from districting.formats.locks import read_locks
from districting.formats.text import similar_ids
from districting.geo.incidents.severity import read_severities
from districting.geo.layers.polygons import read_polygons
from districting.tables.source import Source
from districting.tables.text import read_text, utf8_blocks
from tests.geo.incidents.examples import read, write
from tests.geo.incidents.test_files import zipped

WORDS = {
    "cp1251": "Вид Кража Грабёж Хулиганство",
    "koi8_r": "Вид преступления Кража Грабёж Хулиганство",
    "cp932": "罪名 窃盗 暴行 侵入盗 自転車盗 ひったくり",
    "gb18030": "案件类别 盗窃 抢劫 故意伤害 诈骗",
    "big5": "案類 住宅竊盜 汽車竊盜 機車竊盜 強盜",
    "cp949": "범죄유형 절도 폭행 강도 사기",
    "cp1253": "Είδος Κλοπή Ληστεία Επίθεση Διάρρηξη",
    "cp1255": "סוג גניבה שוד תקיפה פריצה",
    "cp1256": "النوع سرقة اعتداء احتيال تخريب",
    "cp1250": "Rodzaj Włamanie Kradzież Rozbój Zabójstwo",
    "cp1252": "Natureza Lesão Ameaça Receptação O’Brien m³ Nº",
    "cp850": "Natureza Extorsión Vehículo Tráfico Daños Dégâts",
}


def crimes(words):
    heading, *kinds = words.split()
    return f"lat;lon;{heading}\n" + "".join(f"41.9;-87.65;{kind}\n" for kind in kinds)


@pytest.mark.parametrize("encoding", WORDS)
def test_common_code_pages_are_recognised(tmp_path, encoding):
    text = crimes(WORDS[encoding])
    assert read_text(write(tmp_path, text.encode(encoding))) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp932", "utf-16"])
def test_text_is_the_same_in_blocks_of_any_size(tmp_path, encoding):
    text = crimes(WORDS["cp932"]) + "窃盗" * 3000
    source = Source.of_file(write(tmp_path, text.encode(encoding)), "a")
    for size in (7, 64, 5000):
        assert b"".join(b for b, _ in utf8_blocks(source, size, None, set())).decode() == text


def test_the_users_own_words_settle_a_doubtful_code_page(tmp_path):
    path = write(tmp_path, crimes("Suç Hırsızlık Gasp").encode("cp1254"))
    assert len(read(path, category_column="Suç", categories="Hırsızlık")) == 1


def test_an_error_does_not_hide_that_the_code_page_was_guessed(tmp_path):
    path = write(tmp_path, crimes(WORDS["cp1252"]).encode("cp1252"))
    with pytest.raises(InputError, match=r"no column 'Вид'.*not Unicode.*encoding="):
        read(path, category_column="Вид")


@pytest.mark.parametrize("reader", [read, read_instance, read_polygons])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('```json\n{"type": "FeatureCollection"}\n```', "Markdown code fence"),
        ('Here it is:\n\n```\n[{"lat": 1}]\n```', "Markdown code fence"),
        ('// beats\n{"type": "FeatureCollection"}', "a comment"),
        ('/* beats\n */ {"type": "FeatureCollection"}', "a comment"),
        ('{"features": [ // none yet\n]}', "a comment"),
    ],
)
def test_json_with_a_comment_or_a_fence_is_told_so(tmp_path, reader, text, cause):
    with pytest.raises(InputError, match=cause):
        reader(write(tmp_path, text, "a.json"))


def test_a_plan_from_an_archive_a_workbook_or_a_column_of_numbers(tmp_path):
    plan, ids = "GEOID,beat\n06075,West\n06081,East\n", ("06075", "06081")
    book = openpyxl.Workbook()
    for row in (["Beats"], ["GEOID", "beat"], [6075, "West"], [6081, "East"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    headless = plan.partition("\n")[2]
    contents = zipped({"a/plan.csv": plan}), lzma.compress(plan.encode("utf-32-be")), headless
    for content in (*contents, (tmp_path / "plan.xlsx").read_bytes()):
        assert read_assignment(write(tmp_path, content), ids).labels.tolist() == [1, 0]


def test_ids_that_differ_only_in_case_or_spacing_are_named():
    [warning] = similar_ids(["Orchard", "Old Town", "orchard", "OldTown", "Quarry", 7])
    assert "'Orchard' and 'orchard'; 'Old Town' and 'OldTown'." in warning
    assert not similar_ids(["Orchard", "Quarry"])


def test_reading_an_instance_imports_nothing_heavy(tmp_path):
    path = write(tmp_path, gzip.compress(b"2 1\n2\n1\n"))
    script = (
        "import sys; from districting.formats.instances import read_instance;"
        "read_instance(sys.argv[1]); print({'pandas', 'pyarrow', 'shapely'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path]).strip() == b"set()"


ROUNDS = int(os.environ.get("DISTRICTING_FUZZ_ROUNDS", "100"))
TSPLIB = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 1\nEOF\n"
PARSERS = {
    "thesis": (read_instance, "2 1 graph\na 0 0 16\nb 1 0 3\na b\n"),
    "metis": (read_instance, "2 1 010\n4 2\n5 1\n"),
    "json": (
        read_instance,
        '{"nodes": [{"id": 0, "weight": 1}], "edges": [{"source": 0, "target": 0}]}',
    ),
    "plan": (lambda path: read_assignment(path, ["a", "b"]), 'Plan\nvertex,district\na,1\n"b",é\n'),
    "locks": (lambda path: read_locks(path, ["a", "b"], 2), "district;vertex;locked\n1;a;yes\n"),
    "severities": (read_severities, "category,severity\nTheft,1.5\n*,2\n"),
    "b-matching": (read_b_matching, "2 1\n0 1 1 1\n1\n1\n"),
    "tsplib": (read_b_matching, TSPLIB),
    "edges": (read_connected_matching, "u,v,weight\na,b,1\nb,c,-2.5\n"),
    "stp": (read_connected_matching, "SECTION Graph\nNodes 2\nEdges 1\nE 1 2 5\nEND\nEOF\n"),
    "conflicts": (read_conflict_problem, "3 3 1\n0 1 4\n1 2 3\n0 2 5\n0 1 1 2\n"),
    "wkt": (read_polygons, 'id,wkt\n1,"POLYGON ((1 5, 2 5, 2 6, 1 5))"\n2,"CURVEPOLYGON EMPTY"\n'),
}
PIECES = [bytes([byte]) for byte in b'",;\t\r\n\0\xff\x81{}[]():-.#%09 '] + [
    *(b"", b"nan", b"1e999", b"9" * 30, b"\\ud800", b"\xff\xfe", b"\x1f\x8b", "٣²".encode())
]


@pytest.mark.parametrize("name", PARSERS)
def test_any_bytes_give_a_result_or_our_error(tmp_path, name):
    (parse, text), chance, results = PARSERS[name], random.Random(name), 0
    assert parse(write(tmp_path, text, "a.txt")) is not None
    for _ in range(ROUNDS):
        forms = [text.encode()] * 6 + [text.encode("utf-16"), gzip.compress(text.encode(), mtime=0)]
        content = bytearray(chance.choice([*forms, zipped({"a": text})]))
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(content) + 1)
            piece = chance.choice([*PIECES, chance.randbytes(4)])
            content[start : start + chance.choice([0, 0, 1, 2, 9, 999])] = piece
        with contextlib.suppress(InputError):
            results += parse(write(tmp_path, bytes(content), "a.txt")) is not None
    assert 0 < results < ROUNDS


def test_severities_are_found_under_their_headings(tmp_path):
    text = "```csv\nScores;;\nseverity;note;category\n5;checked;Robbery\n1,5;;Theft\n```\n"
    assert read_severities(write(tmp_path, text)) == {"Robbery": 5, "Theft": 1.5}


def test_an_accent_typed_in_two_ways_is_one_district(tmp_path):
    path = write(tmp_path, "vertex,district\n1.0,S\u00e9\n2.0,Se\u0301\n")
    assert read_assignment(path, ["1", "2"]).names == ("Sé",)


def test_a_few_chinese_words_are_not_taken_for_korean(tmp_path):
    text = crimes("派出所 东城 北城 保安")
    assert read_text(write(tmp_path, text.encode("gbk"))) == text


def test_districts_that_differ_only_in_case_are_named(tmp_path):
    path = write(tmp_path, "vertex,district\na,North\nb,NORTH\n")
    assert "districts: 'NORTH' and 'North'" in read_assignment(path, "ab").warnings[0]
