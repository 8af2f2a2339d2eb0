import numpy as np
import pytest

from dec_regress.io import FileError, read_aligned, read_metadata, read_study

IN_ROWS = ",a,b\n007,1,2\n1.10,3,4\n1e5,5,6\nblank,0,1\n"
IN_COLUMNS = ",007,1.10,1e5,blank\na,1,3,5,0\nb,2,4,6,1\n"
METADATA = "id,pH,who,day\n1e5,6.5,y,3\n7,9,z,1\n007,4,x,0\n1.1,9,z,2\n1.10,5,x,7\n"


@pytest.fixture
def study(write):
    def read(table, metadata=None, **options):
        return read_study(write(table), metadata and write(metadata, "meta.csv"), **options)

    return read


@pytest.fixture
def response(study):
    def read(cells, **options):
        rows = "".join(f"s{i},{i},{cell}\n" for i, cell in enumerate(cells))
        return study("id,a,y\n" + rows, responses="y", **options).responses[0]

    return read


@pytest.mark.parametrize("table", [IN_ROWS, IN_COLUMNS])
def test_samples_are_matched_by_id_whichever_way_round(table, study):
    found = study(table, METADATA, responses="PH", groups="Who", time="day")
    assert found.sample_ids == ("007", "1.10", "1e5") and found.feature_names == ("a", "b")
    assert found.X.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert found.responses[0].values.tolist() == [4, 5, 6.5]
    assert found.groups.tolist() == ["x", "x", "y"] and found.times.tolist() == [0, 7, 3]
    assert "Dropped 1 sample with no row in meta.csv: 'blank'." in found.notes
    assert "Ignored 2 samples of meta.csv not in the table: '7', '1.1'." in found.notes


def test_ids_on_both_sides_need_the_orientation(study):
    files = ",s,t\ns,5,6\nt,7,8\n", "id,y\ns,4\nt,5\n"
    with pytest.raises(FileError, match="--orientation"):
        study(*files)
    assert study(*files, orientation="samples-in-rows").X.tolist() == [[5, 6], [7, 8]]
    assert study(*files, orientation="samples-in-columns").X.tolist() == [[5, 7], [6, 8]]


def test_numbered_features_keep_their_names(study):
    found = study("cluster,s,t\n93,1,2\n17,3,4\n", "id,y\ns,1\nt,2\n")
    assert found.feature_names == ("93", "17") and found.sample_ids == ("s", "t")


@pytest.mark.parametrize(
    ("ids", "metadata"),
    [
        (("s", "t"), "site,tube,y\ngut,t,3\nskin,s,2\n"),
        (("5", "9"), "tube,remark,y\n9,late,3\n5,early,2\n"),
        (("s", "t"), "Exported by,me\n\nid,y\nT,3\nS,2\n"),
    ],
)
def test_the_ids_of_the_metadata_are_found(ids, metadata, study):
    found = study("id,a\n{},1\n{},2\n".format(*ids), metadata, responses="y")
    assert found.responses[0].values.tolist() == [2, 3]


def test_metadata_from_write_table_has_no_corner(write):
    metadata = read_metadata(write('"site"\t"code"\n"s"\t"gut"\t01\n"t"\tNA\t02\n'))
    assert metadata.fillna("?").to_dict("list") == {"site": ["gut", "?"], "code": ["01", "02"]}


@pytest.mark.parametrize(
    "text", ["id,a,y,b\ns,1,hot,2\nt,3,NA,4\n", "id,s,t\ny,hot,\na,1,3\nb,2,4\n"]
)
def test_the_response_may_be_in_the_table_and_is_then_no_feature(text, study):
    found = study(text, responses="y")
    assert found.X.tolist() == [[1, 2], [3, 4]]
    assert found.responses[0].values.tolist() == ["hot", None]


def test_a_response_in_both_files_is_no_feature(study):
    found = study("id,a,y\ns,1,5\nt,3,6\n", "id,y\ns,5\nt,6\n", responses="y")
    assert found.feature_names == ("a",)


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "Not Collected", "missing: lab stock"])
def test_a_missing_response_leaves_the_sample_unlabelled(gap, response):
    for cells, task in ((["4.5", gap, "5"], "regression"), (["a", gap, "b"], "classification")):
        found = response(cells)
        assert found.task == task and found.labelled.tolist() == [True, False, True]


def test_none_is_a_class_among_words_and_a_gap_among_numbers(response):
    assert response(["None", "drug"]).labelled.all()
    assert response(["None", "3"]).labelled.tolist() == [False, True]


@pytest.mark.parametrize("cells", [["4", "high", "5"], ["4", "high", "high"]])
def test_a_stray_word_is_an_error_and_never_makes_classes(cells, response):
    with pytest.raises(FileError, match=r"row 3 \('s1'\), column 'y' holds 'high'.*--task"):
        response(cells)
    assert response(cells, task="classification").values.tolist() == cells


def test_zero_and_one_are_classes_unless_regression_is_asked(response):
    assert response(["0", "1.0", "1"]).values.tolist() == ["0", "1", "1"]
    assert response(["0", "1", "1"], task="regression").values.tolist() == [0, 1, 1]
    assert response(["0", "1", "2"]).task == "regression"


def test_numbers_with_units_are_not_classes(response):
    with pytest.raises(FileError, match="12 different texts"):
        response([f"{i} mg" for i in range(12)])


def test_lookalike_groups_are_noted_and_a_sample_without_one_stands_alone(study):
    found = study("id,a,who\ns,1,Al\nt,2,al\nu,3,\nv,4,NA\n", groups="who")
    assert len(set(found.groups)) == 4 and "'Al', 'al' are spelt nearly alike" in found.notes[-1]


def test_empty_samples_are_dropped_only_when_asked(study):
    text = "id,a,b,y\ns,1,0,2\nt,0,0.0,3\nu,0,2,4\n"
    assert len(study(text, responses="y").sample_ids) == 3
    found = study(text, responses="y", drop_empty=True)
    assert found.sample_ids == ("s", "u") and found.responses[0].values.tolist() == [2, 4]
    assert "Dropped 1 empty sample: 't'." in found.notes


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ("3,0\nt,1,2", "counts"),
        (".2,.8\nt,.5,.5", "abundances"),
        ("1.5,2\nt,3,9", "measurements"),
        ("-1,2\nt,3,0", "measurements"),
    ],
)
def test_the_kind_of_values_is_recognised(values, kind, study):
    assert study("id,a,b\ns," + values).kind == kind


@pytest.mark.parametrize(
    ("table", "metadata", "options", "message"),
    [
        (IN_ROWS, METADATA, {"responses": "dai"}, "no column 'dai'. Did you mean 'day'"),
        (IN_ROWS, None, {"responses": "pH"}, "or give --metadata"),
        (IN_ROWS, METADATA + "007,1,x,1\n", {}, "meta.csv has duplicate sample ids: '007'"),
        (IN_ROWS, "id,y\n7,1\n", {}, "No sample of .*'007'.* is in .*'7'"),
        ("x1,x2\n0.5,2\n1.5,3\n", "id,y\n1,4\n2,5\n", {}, "never matched by position"),
        (IN_ROWS, "id,y\n007,NA\n", {"responses": "y"}, "No sample has a value"),
        (IN_ROWS, "id,pH,PH\n007,1,2\n", {"responses": "ph"}, "could be any of"),
        (IN_ROWS, "id,t\n007,01/02/2024\n", {"time": "t"}, "row 2 .* 2024-01-31"),
        (IN_ROWS, "id,t\n007,1\n1e5,\n", {"time": "t"}, "row 3 .* Give every sample a time"),
        (IN_ROWS, METADATA, {"task": "guess"}, "--task cannot be"),
        (IN_ROWS, METADATA, {"responses": ["pH", "ph"]}, "duplicate columns: 'pH'"),
    ],
)
def test_a_mistake_in_a_study_is_explained(table, metadata, options, message, study):
    with pytest.raises(FileError, match=message):
        study(table, metadata, **options)


@pytest.mark.parametrize("text", [",z,B,a\ns,6,2,1\nt,4,4,3\n", ",s,t\nz,6,4\nB,2,4\na,1,3\n"])
def test_new_features_are_aligned_by_name(text, write):
    new = read_aligned(write(text), ["a", "c", "b"])
    assert new.X.tolist() == [[1, 0, 2], [3, 0, 4]] and new.sample_ids == ("s", "t")
    assert (new.missing, new.unknown) == (("c",), ("z",))
    assert "50.0% of the total" in new.notes[-1]
    with pytest.raises(FileError, match="lacks the measurements for 'c'"):
        read_aligned(write(text), ["a", "c", "b"], kind="measurements")
    with pytest.raises(FileError, match="No feature"):
        read_aligned(write(text), ["q"])


def test_new_samples_take_the_rank_of_the_training_features(write):
    text = "clade_name\ts\tt\nk__B\t9\t1\nk__B|g__L\t9\t0\nk__B|g__L|s__a\t8\t0\n"
    new = read_aligned(write(text), ["k__B|g__L"], drop_empty=True)
    assert new.X.tolist() == [[9]] and new.unknown == () and new.sample_ids == ("s",)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",b,a\nn,1,2\n", [[2, 1]]),
        (",a,b,n\na,0,3,2\nb,3,0,1\nn,2,1,0\n", [[0, 3], [3, 0], [2, 1]]),
    ],
)
def test_new_distances_are_aligned_to_the_training_samples(text, expected, write):
    np.testing.assert_array_equal(
        read_aligned(write(text), ["a", "b"], kind="distances").X, expected
    )
