"""What a cell means, and which cells are features."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from dec_regress.io import FileError, read_aligned, read_metadata, read_study, read_table, write_csv

pytestmark = pytest.mark.filterwarnings("error")
VISITS = [
    ["id", "a", "who", "y"],
    ["s", 1, 7, 2.5],
    ["t", 2, None, 3],
    ["u", 5, 8, 1],
    ["v", 3, None, 4],
]


@pytest.fixture
def book(pack, write):
    """Write a workbook, and change its XML as other programs would have written it."""

    def save(rows, *changes, formats=None):
        with zipfile.ZipFile(io.BytesIO(pack.xlsx(formats, data=rows))) as archive:
            members = {name: archive.read(name).decode() for name in archive.namelist()}
        for old, new in changes:
            members = {name: re.sub(old, new, text) for name, text in members.items()}
        return write(pack.zip(members), "book.xlsx")

    return save


def merge(*spans):
    cells = "".join(f'<mergeCell ref="{span}"/>' for span in spans)
    return "</sheetData>", f"</sheetData><mergeCells>{cells}</mergeCells>"


def test_a_merged_cell_holds_for_every_row_or_column_that_it_covers(book):
    study = read_study(book(VISITS, merge("C2:C3", "C4:C5")), groups="who")
    assert study.groups.tolist() == ["7", "7", "8", "8"]
    across = [["Counts in May"], *zip(*VISITS, strict=True)]
    study = read_study(book(across, merge("A1:E1", "B4:C4", "D4:E4")), groups="who")
    assert study.groups.tolist() == ["7", "7", "8", "8"] and study.sample_ids == tuple("stuv")


@pytest.mark.parametrize("corner", ["Sample", "Tube"])
def test_a_header_of_two_merged_rows_gives_the_lower_titles(corner, book):
    rows = [[corner, "Counts"], [None, "a", "b"], ["s", 1, 2], ["t", 3, 5]]
    table = read_table(book(rows, merge("A1:A2", "B1:C1")))
    assert table.to_dict("index") == {"s": {"a": 1, "b": 2}, "t": {"a": 3, "b": 5}}


def test_subjects_that_lost_their_merged_cells_are_refused(book):
    with pytest.raises(FileError, match="each 'who' is written once"):
        read_study(book(VISITS), groups="who")


NO_RESULT, RECALCULATED = r"</f><v( ?/>|></v>)", (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    "changes", [[], [(NO_RESULT, "</f><v>0</v>")], [(NO_RESULT, "</f><v>0</v>"), RECALCULATED]]
)
def test_a_formula_without_a_result_is_an_error_wherever_it_is_used(changes, book):
    path = book([["id", "a", "y"], ["s", 1, "=B2*2"], ["t", 2, "=B3*2"]], *changes)
    for options in ({}, {"responses": "y"}, {"groups": "y"}, {"time": "y"}, {"covariates": "y"}):
        with pytest.raises(FileError, match=r"row 2 .* 'y' holds the formula '=B2\*2', .* never"):
            read_study(path, **options)
    with pytest.raises(FileError, match="never calculated"):
        read_metadata(path)
    assert read_study(path, ignore="y").X.tolist() == [[1], [2]]


def test_a_formula_with_a_result_is_its_result(book):
    rows = [["id", "a", "y"], ["s", 1, "=B2-1"], ["t", 2, "=B3*2"], ["u", 3, '=""']]
    results = [("B2-1" + NO_RESULT, "B2-1</f><v>0</v>"), (r"\*2" + NO_RESULT, "*2</f><v>4</v>")]
    study = read_study(
        book(rows, *results, ('r="C4"', 'r="C4" t="str"'), RECALCULATED), responses="y"
    )
    np.testing.assert_array_equal(study.responses[0].values, [0, 4, np.nan])


def test_one_number_is_one_subject_or_class_however_it_is_shown(book, write):
    rows = [
        ["id", "a", "who"],
        ["s", 1, 1],
        ["t", 2, 1],
        ["u", 5, "1"],
        ["v", 3, 2.5],
        ["w", 4, 2.5],
    ]
    path = book(rows, formats={"C2": "000", "C3": "0.00", "C5": "0.000"})
    assert pd.factorize(read_study(path, groups="who").groups)[0].tolist() == [0, 0, 0, 1, 1]
    assert (
        len(set(read_study(path, responses="who", task="classification").responses[0].values)) == 2
    )
    path = write("id,a,who\ns,1,1\nt,2,1.00\nu,5,1.1\nv,3,1.10\n")
    assert read_study(path, groups="who").groups.tolist() == ["1", "1", "1.1", "1.10"]


def test_openpyxl_keeps_its_warnings_to_itself(book):
    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    assert read_table(book([["id", "a"], ["s", 1]], ("</worksheet>", extension))).shape == (1, 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,a,y\ns,1,12.5%\nt,2,0\nu,3,7 %\n", [12.5, 0, 7]),
        ("id;a;y\ns;1;12,5 %\nt;2;-3%\nu;3;NA\n", [12.5, -3, np.nan]),
        ("id\ta\ty\ns\t1\t12.125%\nt\t2\t10%\nu\t3\t10%\n", [12.125, 10, 10]),
    ],
)
def test_percentages_are_read_as_written(text, expected, write):
    np.testing.assert_array_equal(
        read_study(write(text), responses="y").responses[0].values, expected
    )
    assert read_table(write(text), blank="zero")["y"].tolist() == np.nan_to_num(expected).tolist()


@pytest.mark.parametrize("options", [{}, {"responses": "y"}])
def test_a_bare_number_among_percentages_is_an_error(options, write):
    with pytest.raises(FileError, match=r"row 3 \('t'\), column 'y' holds '0.2' among percentages"):
        read_study(write("id,a,y\ns,1,12.5%\nt,2,0.2\n"), **options)


@pytest.mark.parametrize(
    "text",
    [
        "id,age,height\ns,41,170\nt,,182\n",
        "id,otu1,otu2,otu3\ns,0,5,2\nt,,3,4\n",
        "id,otu1,otu2\ns,4,5\nt,,\n",
        "id,otu1,otu2,otu3\ns,4,5,6\nt,,3,8\nu,2,9,9\nv,7,1,2\n",
    ],
)
def test_a_gap_that_may_be_a_missing_value_needs_the_flag(text, write):
    with pytest.raises(FileError, match=r"row 3 \('t'\).* is empty. Give --blank zero"):
        read_table(write(text))
    assert read_table(write(text), blank="zero").iloc[1, 0] == 0


def test_gaps_in_shares_that_are_already_whole_are_zeros(write):
    path = write("id,sand,silt,clay\ns,60,40,0\nt,-,25.5,74.5\n")
    assert read_table(path).loc["t"].tolist() == [0, 25.5, 74.5]
    with pytest.raises(FileError, match="has no value"):
        read_table(path, blank="error")


def test_qiime2_says_which_cells_are_missing(write):
    top = "id\tx\tplain\tinsdc\tunsaid\n#q2:missing\t\tblank\tINSDC:missing\t\n"
    path = write(top + "s\t1\tNA\tNA\tNA\nt\t2\tmissing\tmissing\tEU\nu\t3\t\tEU\t\n")
    assert read_metadata(path)[["plain", "insdc", "unsaid"]].astype(object).fillna("?").to_dict(
        "list"
    ) == {
        "plain": ["NA", "missing", "?"],
        "insdc": ["NA", "?", "EU"],
        "unsaid": ["NA", "EU", "?"],
    }
    assert read_study(path, path, groups="plain").groups[0] == "NA"
    assert read_study(path, responses="plain").responses[0].values.tolist() == [
        "NA",
        "missing",
        None,
    ]


def test_biom_titles_get_their_slashes_back(pack, write):
    h5py, path = pytest.importorskip("h5py"), write(pack.biom2())
    with h5py.File(path, "a") as file:
        file["sample/metadata/CFU@@SLASH@@g@@SLASH@@day"] = [3.0, 1.0, 2.0]
    assert read_metadata(path)["CFU/g/day"].tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    "titles",
    [
        "age weight height score day total_cholesterol",
        "V1 V2 V3 V4 Time Amount",
        "X Y min max mean length",
        "Calcium Sodium Sales Diabetes pH depth",
        "Sepal Sepal.Length Sepal.Width Petal Petal.Length Petal.Width",
        "Dorea OTU2 Blautia OTU4 OTU5 OTU6",
        "Bacteroides OTU2 OTU3 OTU4 OTU5 Unassigned",
        "Prevotella Gardnerella Dorea Sneathia Lactobacillus Other",
        "Prevotella Gardnerella Bacteroides NK4A214_group Dorea_group UCG-002",
        "oak_Abundance ash_Abundance elm_Abundance fir_Abundance yew_Coverage box_Coverage",
        "g__A g__B f__C g__D o__E g__F",
        "lipid acid PAID n value count",
    ],
)
@pytest.mark.parametrize("scale", [1, 0.37])
def test_an_ordinary_table_loses_no_column(titles, scale, write):
    values = np.random.default_rng(0).integers(1, 99, (12, 6)) * scale
    frame = pd.DataFrame(values, [f"p{i}" for i in range(12)], titles.split())
    for text in (frame.to_csv(), frame.reset_index(drop=True).to_csv(), frame.to_csv(index=False)):
        table = read_table(write(text))
        assert list(table.columns) == titles.split()
        np.testing.assert_array_equal(table, values)


@pytest.mark.parametrize(
    "text",
    [
        "sample,class,reads,a,b\ns,x,9,1,2\ns,y,8,3,4\nt,x,7,5,6\nt,y,9,7,8\n",
        "sample,name,count\ns,x,9\ns,y,8\nt,x,7\nu,y,9\nv,y,9\n",
        "OTU,s,s,s,s\notu1,1,2,3,4\notu2,5,6,7,9\n",
    ],
)
def test_duplicate_ids_do_not_pass_for_another_layout(text, write):
    with pytest.raises(FileError, match="duplicate sample ids: 's'"):
        read_table(write(text))


def test_a_table_of_traits_keeps_its_species_as_samples(write):
    text = (
        "species,genus,order,mass,legs\nfox,Vulpes,Carnivora,6.5,4\nemu,Dromaius,Ratites,35.2,2\n"
    )
    assert read_table(write(text)).to_dict("list") == {"mass": [6.5, 35.2], "legs": [4, 2]}


def test_what_a_rule_leaves_out_can_be_kept_and_then_predicts(write):
    path = write("id,otu1,otu2,otu3,age\ns,1,2,4,30\nt,5,3,1,41\n")
    assert "(metadata; --keep): 'age'" in read_table(path).attrs["notes"][1]
    features = list(read_table(path, keep="Age").columns)
    assert read_aligned(path, features).X[:, 3].tolist() == [30, 41]


def test_a_column_that_may_be_a_taxon_or_metadata_needs_a_choice(write):
    path = write("id,Dorea,otu2,otu3,otu4\ns,1,2,4,30\nt,5,3,1,41\n")
    with pytest.raises(FileError, match="'Dorea' could be features, or metadata"):
        read_table(path)
    assert read_table(path, keep="Dorea").shape[1] == 1 + read_table(path, ignore="Dorea").shape[1]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y"])
def test_dates_that_read_in_only_one_way_are_times(form, write):
    dates = pd.to_datetime(["2024-01-31", "2024-02-03"]).strftime(form)
    path = write("id\ta\tday\ns\t1\t{}\nt\t2\t{}\n".format(*dates))
    assert read_study(path, time="day").times.tolist() == [0, 3]


def test_metadata_is_told_from_shares_and_pointed_out_among_counts(write):
    table = read_table(write("id,age,sand,silt,clay\ns,7,60,40,0\nt,9,0.1,25.5,74.5\n"))
    assert list(table.columns) == ["sand", "silt", "clay"]
    table = read_table(write("id,age,oak,ash,elm\ns,7,6,4,0\nt,9,1,2,7\n"))
    assert table.shape[1] == 4 and "Kept 'age' among the features" in table.attrs["notes"][-1]


def test_covariates_and_metadata_follow_the_rows_of_the_table(write):
    metadata = write('id,sex,odd\nt,f,"1,234"\ns,m,5\n', "meta.csv")
    study = read_study(write("id,a,dose\ns,1,4\nt,2,NA\n"), metadata, covariates=["Sex", "dose"])
    assert study.covariates.fillna(-1).to_dict("list") == {"sex": ["m", "f"], "dose": [4, -1]}
    assert study.metadata["odd"].tolist() == ["5", "1,234"] and study.feature_names == ("a",)


@pytest.mark.parametrize(
    ("copy", "response"),
    [
        (lambda y: (32 - 1.8 * y).round(1), lambda y: y),
        (np.exp, lambda y: y),
        (lambda y: 1 + (y > 5), lambda y: np.where(y > 5, "ill", "well")),
    ],
)
def test_a_feature_that_all_but_equals_the_response_is_named(copy, response, write):
    rng = np.random.default_rng(0)
    y = rng.uniform(0, 10, 30)
    frame = pd.DataFrame(
        {"a": y + rng.normal(size=30), "b": 3.0, "twin": copy(y), "y": response(y)}
    )
    with pytest.warns(UserWarning, match="'y' all but equals 'twin' among .* --ignore"):
        read_study(path := write(frame.to_csv()), responses="y")
    read_study(path, responses="y", ignore="twin")


def test_a_csv_is_marked_as_utf8_only_if_excel_needs_that(tmp_path):
    for name, start in (("plain", b"id"), ("żółć", b"\xef\xbb\xbfid")):
        write_csv(pd.DataFrame({"a": [1]}, pd.Index([name], name="id")), tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
        assert read_table(tmp_path / name).index.tolist() == [name]


def test_columns_beside_shares_that_make_a_whole_are_metadata_among_taxa(write):
    shares = np.random.default_rng(0).dirichlet(np.ones(5), 8)
    genera = ["Prevotella", "Gardnerella", "Veillonella", "Blautia", "SR1"]
    table = pd.DataFrame(shares, list("abcdefgh"), genera).assign(Nugent=range(8), CRP=0.5)
    assert list(read_table(write(table.to_csv()))) == genera
    table.columns = ["sand", "silt", "clay", "peat", "chalk", "slope", "nitrogen"]
    soils = read_table(write(table.to_csv()))
    assert soils.shape == (8, 7)
    assert "Kept 'slope', 'nitrogen' among" in soils.attrs["notes"][-1]


def test_a_percentage_of_something_else_is_a_feature(write):
    shots = np.random.default_rng(0).integers(1, 90, (8, 4))
    table = pd.DataFrame(shots, list("abcdefgh"), ["near", "near_pct", "far", "far_pct"])
    assert read_table(write(table.to_csv())).shape == (8, 4)


def test_numbered_samples_across_from_words_are_columns(write):
    assert list(read_table(write(",S1,S2,S3\nurea,1.5,2,3\ncholine,4,5,6\n"))) == [
        "urea",
        "choline",
    ]


def test_a_point_in_text_among_whole_numbers_of_a_workbook_is_in_doubt(book):
    with pytest.raises(FileError, match="--decimal"):
        read_table(book([["id", "a", "b"], ["s", "2.551", 809], ["t", 7, 12]]))


@pytest.mark.parametrize("cell", ["(5)", "5-", "(5.5)", "(5%)"])
@pytest.mark.parametrize("others", [("2", "3"), ("(2)", "NA")])
def test_a_sign_in_doubt_is_named_wherever_the_column_is_used(cell, others, write):
    path = write(f"id,a,b,c\ns,1,{cell},4\nt,2,{others[0]},9\nu,7,{others[1]},1\n")
    table = write("id,x\ns,1\nt,2\nu,4\n", "x.csv")
    for read in (
        lambda: read_table(path, blank="zero"),
        lambda: read_metadata(path),
        lambda: read_study(table, path, responses="b"),
        lambda: read_study(table, path, responses="a", covariates=["b"]),
    ):
        with pytest.raises(FileError, match=rf"row 2.*'b' holds '{re.escape(cell)}'.*negative"):
            read()
    assert read_study(table, path, responses="a").metadata["b"].iloc[0] == cell
    study = read_study(table, path, responses="b", task="classification")
    assert study.responses[0].values[0] == cell


def test_grades_with_either_sign_are_classes(write):
    study = read_study(write("id,a,y\ns,1,1+\nt,2,1-\nu,7,1+\n"), responses="y")
    assert list(study.responses[0].values) == ["1+", "1-", "1+"]


@pytest.mark.parametrize("place", [0, 1, 30, 91])
@pytest.mark.parametrize(("delimiter", "step"), [("\t", 1), ("\t", -1), (",", 1), (",", -1)])
def test_a_directive_holds_wherever_sorting_has_put_it(place, delimiter, step, write):
    rows = [["sample-id", "day", "cage"], *([f"s{i}", f"{i}", f"{i % 3}"] for i in range(90))]
    rows.insert(place, ["#q2:types", "numeric", "categorical"])
    metadata = read_metadata(write("\n".join(delimiter.join(row[::step]) for row in rows)))
    assert metadata.index.tolist() == [f"s{i}" for i in range(90)]
    assert metadata["day"].tolist() == list(range(90)) and set(metadata["cage"]) == {"0", "1", "2"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# made\n#OTU ID\ts\tt\no1;0;1\no2;3;4\no3;5;6\n", "row 2 is split by tabs.*semicolons"),
        ("id;site;sex\ns,gut,f\nt,skin,m\nu,ear,f\n", "row 1 is split by semicolons.*commas"),
        ("id,a,b\ns,1,2\nt,3,4\nu\t5\t6\n", "row 4 is split by tabs.*commas"),
    ],
)
def test_mixed_delimiters_are_named(text, message, write):
    for read in (read_table, read_metadata):
        with pytest.raises(FileError, match=message):
            read(write(text))


def test_a_title_with_commas_is_no_mixed_delimiter(write):
    assert read_table(write("Mice, diet, 2024\ntube\t101\t102\ns\t1\t2\nt\t3\t5\n")).size == 4


def test_a_directive_marks_the_column_of_ids(write):
    path = write("note\t#SampleID\ncategorical\t#q2:types\nfirst\ta\nsecond\tb\n")
    assert read_metadata(path).to_dict() == {"note": {"a": "first", "b": "second"}}
