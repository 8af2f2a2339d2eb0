import bz2
import datetime
import gzip
import lzma
import os
import unicodedata

import pytest

from dec_regress.io import FileError, read_study, read_table

CSV = "sample,é,b,c\n007,1.5,0,1200\n1.10,0,2,3\n1e5,4,0.25,6\n"
IDS, VALUES = ["007", "1.10", "1e5"], [[1.5, 0, 1200], [0, 2, 3], [4, 0.25, 6]]
GERMAN = "sample;é;b;c\n007;1,5;0;1.200\n1.10;0;2;3\n1e5;4;0,25;6\n"
SAVED = {
    "plain": CSV,
    "tabs": CSV.replace(",", "\t"),
    "pipes": CSV.replace(",", "|"),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CSV.encode("utf-16-be"),
    "Windows code page": CSV.encode("cp1252"),
    "separate accents": unicodedata.normalize("NFD", CSV),
    "decimal commas": GERMAN,
    "thousands spaces": GERMAN.replace("1.200", "1\u00a0200"),
    "thousands commas": CSV.replace("1200", '"1,200"'),
    "exponents": CSV.replace(",", "\t").replace("1.5", "1.500E+00"),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "empty rows": "\n" + CSV.replace("\n", "\n,,,\n \n"),
    "title": "Counts, 2024; draft\n\n" + CSV,
    "padded title": "Counts,,,\nBy,me,,\n" + CSV,
    "comment with a quote": '# a 5" tube,"\n' + CSV,
    "upper header": ",gut,gut,skin\n" + CSV,
    "sep line": "sep=;\n" + GERMAN,
    "spaces": CSV.replace(",", " , "),
    "quotes": '"' + CSV.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "trailing separator": CSV.replace("\n", ",\n"),
    "total row": CSV + "Total,5.5,2.25,1209\n",
    "total column": "sample,é,b,c,Total\n007,1.5,0,1200,1201.5\n1.10,0,2,3,5\n1e5,4,0.25,6,10.25\n",
    "ids last": "é,b,c,Sample ID\n1.5,0,1200,007\n0,2,3,1.10\n4,0.25,6,1e5\n",
    "ids under any name": CSV.replace("sample", "tube"),
    "a column of text": CSV.replace("\n", ",note\n"),
}


def assert_is_the_table(table):
    assert table.index.tolist() == IDS and table.columns.tolist() == ["é", "b", "c"]
    assert table.to_numpy().tolist() == VALUES


@pytest.mark.parametrize("way", SAVED)
def test_a_table_is_the_same_however_it_was_saved(way, write):
    assert_is_the_table(read_table(write(SAVED[way])))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs named descriptors")
def test_a_table_can_come_through_a_pipe(pack):
    reading, writing = os.pipe()
    os.write(writing, pack.zip({"table.csv": CSV}))
    os.close(writing)
    assert_is_the_table(read_table(f"/dev/fd/{reading}"))
    os.close(reading)


def test_a_workbook_is_read_as_it_is_shown(pack, write):
    ids = [7, 1.1, "1e5"]
    rows = [["Title"], [], [None, "sample", "é", "b", "c"]]
    rows += [[None, label, *row] for label, row in zip(ids, VALUES, strict=True)]
    book = pack.xlsx({"B4": "000", "B5": "0.00", "C4": "0"}, notes=[["Read me"]], data=rows)
    assert_is_the_table(read_table(write(book)))


def test_stored_numbers_and_dates_need_no_decimal_mark(pack, write):
    first, second = datetime.date(2024, 2, 28), datetime.datetime(2024, 3, 1, 12)
    rows = [["id", "a", "b", "day"], ["s", 1.234, "4,5", first], ["t", 2, 1, second]]
    study = read_study(write(pack.xlsx(data=rows)), time="day")
    assert study.X.tolist() == [[1.234, 4.5], [2, 1]] and study.times.tolist() == [0, 2.5]


def test_two_sheets_with_tables_need_a_choice(pack, write):
    path = write(pack.xlsx(x=[["id", "a"], ["s", 1]], y=[["id", "pH"], ["s", 4]]))
    with pytest.raises(FileError, match="--sheet from 'x', 'y'"):
        read_table(path)
    with pytest.raises(FileError, match="--metadata-sheet from"):
        read_study(path, path, sheet="x")
    study = read_study(path, path, sheet="X", metadata_sheet="y", responses="pH")
    assert study.X.tolist() == [[1]] and study.responses[0].values.tolist() == [4]


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("id;a\ns;1.234\n", 1.234, 1234),
        ("id\ta\ns\t1,234\n", 1234, 1.234),
        ("id\ta\tb\ns\t1.234\t7\n", 1.234, 1234),
    ],
)
def test_an_ambiguous_number_names_the_flag_that_settles_it(text, point, comma, write):
    path = write(text)
    with pytest.raises(FileError, match="--decimal point or --decimal comma"):
        read_table(path)
    assert read_table(path, decimal="point").iloc[0, 0] == point
    assert read_table(path, decimal="comma").iloc[0, 0] == comma


def test_a_guessed_code_page_is_noted_and_can_be_given(write):
    path = write("id,жук\ns,1\n".encode("cp1251"))
    assert "--encoding" in read_table(path).attrs["notes"][1]
    assert read_table(path, encoding="cp1251").columns.tolist() == ["жук"]
    with pytest.raises(FileError, match="is unknown"):
        read_table(path, encoding="klingon")


@pytest.mark.parametrize(
    "text", ["x1,x2\n1,5\n2,6\n", "age,dose\n41,5\n30,6\n", "a,b\n.5,5\n2,6\n"]
)
def test_a_table_without_ids_loses_no_feature(text, write):
    table = read_table(write(text))
    assert table.shape == (2, 2) and table.index.tolist() == ["1", "2"]
    assert read_table(write(text), id_column=table.columns[1]).index.tolist() == ["5", "6"]


def test_ids_may_begin_with_a_hash_outside_qiime_files(write):
    assert read_table(write("tube,a,b\n#1,1,2\n#2,3,4\n")).index.tolist() == ["#1", "#2"]


def test_a_dirty_row_or_column_can_be_ignored(write):
    path = write("id,a,b\nunits,mg,mg\ns,1,2\nt,3,<5\n")
    assert read_table(path, ignore=["units", "B"]).to_dict("list") == {"a": [1, 3]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("id,a,b\n", "no rows below"),
        ("a\nb\n", "only one column"),
        ("id,a\ns,x\n", "no columns of numbers"),
        ("s,0,3\nt,1,2\n", "not a header"),
        ("0.5,3\n1,2\n", "not a header"),
        ("id,a,b\ns,1,2\n\nt,3,NaN\n", r"row 4 \('t'\), column 'b' has no value"),
        ("id,a,b\ns,1,2\nt,3\n", r"row 3 \('t'\), column 'b' is empty"),
        ("id,a,b\ns,1,2\nt,inf,1\n", "column 'a' holds 'inf'"),
        ("id,a,b\ns,1,2\nt,1_0,1\n", "column 'a' holds '1_0'"),
        ("id,a,b\ns,lots,2\nt,3,1\n", "row 2 .* column 'a' holds 'lots'"),
        ("id;a;b\ns;1,5;2.5\n", "'2.5', though the decimal mark"),
        ("id,a\ns,4,5\nt,3,1\n", "row 2 has 3 cells but the header has 2"),
        ('id,a,b\ns,1,"x\nt,2,y\n', "row 2 has a quote that is never closed"),
        ("id,a\ns,1\nt,2\ns,3\nt,4\nu,5\n", "duplicate sample ids: 's', 't'\\."),
        ("id,a,a\ns,1,2\n", "duplicate feature names: 'a'"),
        ("id,a\ns,1\n,2\n", "sample number 2 has no id"),
    ],
)
def test_a_mistake_gets_one_line_with_its_cause(text, message, write):
    with pytest.raises(FileError, match=message):
        read_table(write(text))


def test_a_missing_file_and_a_folder_are_explained(tmp_path):
    with pytest.raises(FileError, match="There is no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(FileError, match="is a folder"):
        read_table(tmp_path)
