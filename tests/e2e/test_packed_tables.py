"""Workbooks, gzip and the formats that are refused, under caps on memory and time."""

import gzip
import io
import resource
import shlex
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from test_output_and_limits import MEBIBYTE, capped

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def model(module_cli, cases):
    module_cli("fit", cases / "base.csv", "--private", "rate", "-o", "model.json")
    return module_cli.folder / "model.json"


def refusal(cli, model, data):
    (cli.folder / "log").write_bytes(data)
    return cli.refusal(
        "detect", model, "log", "-o", "out", **capped(resource.RLIMIT_AS, 500 * MEBIBYTE)
    )


def book_with(cases, parts):
    """book.xlsx with other contents, each given as a list of pieces."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(cases / "book.xlsx") as source,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name, pieces in (
            {name: [source.read(name)] for name in source.namelist()} | parts
        ).items():
            with target.open(name, "w") as file:
                file.writelines(pieces)
    return packed.getvalue()


def sheet_of(*pieces):
    return [b"<worksheet><sheetData>", *pieces, b"</sheetData></worksheet>"]


SWOLLEN = {
    "blanks": {SHEET: sheet_of(*[b" " * MEBIBYTE] * 64)},
    "one string in every cell": {
        "xl/sharedStrings.xml": [b"<sst><si><t>", b"x" * MEBIBYTE, b"</t></si></sst>"],
        SHEET: sheet_of(b'<row><c t="s"><v>0</v></c></row>' * 10_000),
    },
    "a cell in the far corner": {
        SHEET: sheet_of(
            b'<row><c><v>1</v></c></row><row r="1048576"><c r="XFD1"><v>1</v></c></row>'
        )
    },
}


@pytest.mark.parametrize("kind", SWOLLEN)
def test_a_workbook_that_swells_is_refused(cli, cases, model, kind):
    assert "16 MiB and 200 times its size" in refusal(cli, model, book_with(cases, SWOLLEN[kind]))


def test_gzip_that_swells_is_refused(cli, model):
    bomb = gzip.compress(b"temp,press\n80,5\n") + gzip.compress(b" " * MEBIBYTE + b"\n") * 5000
    assert "16 MiB and 200 times its size" in refusal(cli, model, bomb)


def test_entities_are_not_expanded(cli, cases, model):
    sheet = [b'<!DOCTYPE worksheet [<!ENTITY a "1">]>', *sheet_of(b"<row><c><v>&a;</v></c></row>")]
    assert "damaged" in refusal(cli, model, book_with(cases, {SHEET: sheet}))


@pytest.mark.parametrize("file", ["book.xlsx", "log.csv.gz"])
def test_a_damaged_file_leaves_no_output(cli, cases, model, file):
    whole = (cases / file).read_bytes()
    middle = len(whole) // 2
    assert "cut short" in refusal(cli, model, whole[:middle])
    refusal(cli, model, whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
    assert not (cli.folder / "out").exists()


@pytest.mark.parametrize("file", ["book.xlsx", "log.csv.gz"])
def test_a_packed_file_may_come_through_a_pipe(cli, cases, model, file):
    piped = cli("detect", model, input=(cases / file).read_bytes(), text=False)
    assert piped.stdout.decode() == cli("detect", model, cases / "base.csv").stdout


def test_any_sheet_is_read_by_name_or_number(cli, model):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["A cover, with no table"])
    for title, day in ("March", datetime(2024, 3, 1)), ("April", datetime(2024, 4, 1)):
        sheet = book.create_sheet(title)
        sheet.append([None, "time", "temp", "press"])
        for row in range(60):
            sheet.append([None, day + timedelta(minutes=10 * row), 80, 5.125])
    book.save(cli.folder / "log.xlsx")

    def first_time(*options):
        return cli("detect", model, "log.xlsx", *options).stdout.splitlines()[1].split(",")[0]

    assert first_time() == "2024-03-01 00:00:00"
    assert first_time("--sheet", "april") == first_time("--sheet", 3) == "2024-04-01 00:00:00"
    assert "Sheet, March, April" in cli.refusal("detect", model, "log.xlsx", "--sheet", "May")


def test_parquet_gets_the_line_that_converts_it(cli, model):
    line = shlex.split(refusal(cli, model, b"PAR1" + bytes(100)).split("Convert it: ")[1])
    assert line == ["python", "-c", "import pandas; pandas.read_parquet('log').to_csv('log.csv')"]
