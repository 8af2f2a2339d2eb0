"""What joins a table to its metadata."""

import re

import numpy as np
import pandas as pd
import pytest

from dec_regress.io import FileError, read_aligned, read_metadata, read_study

IDS = ["3-gut", "12-gut", "7-skin", "40 oral", "5-skin", "8-oral"]
TABLE = pd.DataFrame({"tube": IDS, "a": [0.5, 1.5, 2.5, 3.5, 4.5, 5.5], "b": [7, 3, 9, 1, 8, 2]})
METADATA = pd.DataFrame({"tube": IDS, "y": TABLE["a"] * 10}).iloc[[4, 2, 0, 5, 1, 3]]


@pytest.fixture
def study(write):
    def read(table, metadata, **options):
        return read_study(write(table), write(metadata, "meta.csv"), responses="y", **options)

    return read


def assert_paired(found, count=6):
    assert found.feature_names == ("a", "b") and len(found.sample_ids) == count
    np.testing.assert_array_equal(found.X[:, 0] * 10, found.responses[0].values)


def numbered(frame, title, start=1):
    return frame.set_axis(range(start, start + len(frame))).to_csv(index_label=title)


@pytest.mark.parametrize(
    "title", ["", False, "Unnamed: 0", "X", "...1", "index", "No.", "ID", "row"]
)
@pytest.mark.parametrize("start", [0, 1])
def test_row_numbers_never_join_files_that_have_ids(title, start, study, write):
    metadata = numbered(METADATA, title, start)
    assert_paired(study(numbered(TABLE, title, start), metadata))
    assert_paired(study(TABLE.to_csv(index=False), metadata))
    assert title == "ID" or sorted(read_metadata(write(metadata)).index) == sorted(IDS)


@pytest.mark.parametrize("ids", [[4, 2, 6, 1, 3, 5], [1004, 1002, 1006, 1001, 1003, 1005]])
@pytest.mark.parametrize("title", ["sample_id", "tube"])
def test_ids_that_are_numbers_are_told_from_row_numbers(ids, title, study):
    files = (
        frame.replace(dict(zip(IDS, map(str, ids), strict=True))).rename(columns={"tube": title})
        for frame in (TABLE, METADATA)
    )
    assert_paired(study(*(numbered(frame, "") for frame in files)))


def test_row_numbers_alone_join_files_only_when_asked(study):
    table, metadata = (frame.drop(columns="tube").to_csv() for frame in (TABLE, METADATA))
    with pytest.raises(FileError, match=r"never matched by position.* --id-column 1"):
        study(table, metadata)
    with pytest.raises(FileError, match=r"meta.csv has only row numbers.* --metadata-id-column 1"):
        study(table, metadata, id_column="1")
    assert_paired(study(table, metadata, id_column="1", metadata_id_column="1"))


def test_ids_that_do_not_match_are_not_replaced_by_row_numbers(study):
    with pytest.raises(FileError, match="No sample of"):
        study(numbered(TABLE, ""), numbered(METADATA.assign(tube=list("uvwxyz")), ""))


def test_two_numberings_that_disagree_need_a_choice(study):
    files = [
        numbered(frame.assign(tube=frame.index + 1).rename(columns={"tube": "mouse_id"}), "id")
        for frame in (TABLE, METADATA)
    ]
    with pytest.raises(FileError, match=r"'id' and 'mouse_id' pair the rows .* in different ways"):
        study(*files)
    assert_paired(study(*files, id_column="mouse_id", ignore="id"))


def test_a_count_from_zero_is_not_matched_to_a_count_from_one(study):
    with pytest.raises(FileError, match="counts its samples from 0"):
        study("id,a\n0,5\n1,6\n2,7\n", "id,y\n1,4\n2,5\n3,6\n")


def make_names(name):
    return "X" + re.sub(r"\W", ".", name)


RESPELT = {
    "make.names": make_names,
    "clean_names": lambda name: "x" + re.sub(r"\W", "_", name),
    "mothur": lambda name: name.replace("-", "_"),
    "MetaPhlAn": "{}_profile".format,
    "Illumina": lambda name: f"{name}_S{len(name)}_L001_R1_001.fastq.gz",
    "a sequencer's number": lambda name: f"{name}_S{ord(name[0])}",
    "DADA2": "{}_F_filt.fastq.gz".format,
    "a path": "/runs/may/{}.sorted.bam".format,
    "a suffix through R": lambda name: make_names(name) + "_kneaddata_Abundance.CPM",
    "any shared suffix": "{}_lane2_clean".format,
    "a study's prefix": "10317.{}".format,
}


@pytest.mark.parametrize("way", RESPELT)
def test_respelt_ids_are_matched_with_a_note(way, study):
    table = TABLE.set_index("tube")
    found = study(table.rename(RESPELT[way]).T.to_csv(), METADATA[1:].to_csv(index=False))
    assert_paired(found, 5)
    assert set(found.sample_ids) < set(IDS) and "seems to have changed" in " ".join(found.notes)
    assert_paired(study(table.to_csv(), METADATA.set_index("tube").rename(RESPELT[way]).to_csv()))


def test_ids_that_pandas_made_floats_are_matched(study):
    assert study("id,a\n71,1\n93,2\n", "id,y\n93.0,5\n71.0,4\n").responses[0].values.tolist() == [
        4,
        5,
    ]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("p_before q_before", "p_after q_after"),
        ("CD4+ CD8+", "CD4- CD8-"),
        ("1.1 2.1", "11 21"),
        ("1.10 1.20", "1.1 1.2"),
        ("otu_1 otu_2", "1 2"),
        ("p1 p2", "p10 p20"),
    ],
)
def test_other_samples_are_not_taken_for_respelt_ones(ours, theirs, study):
    with pytest.raises(FileError, match="No sample of"):
        study(
            "id,a\n{},1\n{},2\n".format(*ours.split()), "id,y\n{},4\n{},5\n".format(*theirs.split())
        )


def test_a_replicate_does_not_take_the_place_of_an_absent_sample(study):
    found = study("id,a\np,1\nq,2\nr_2,3\ns_2,4\n", "id,y\np,4\nq,5\nr,6\ns,7\n")
    assert found.sample_ids == ("p", "q")


def test_a_respelling_with_two_matches_is_an_error(study):
    with pytest.raises(FileError, match=r"'X1.A' of table.txt could be '1-A', '1_A' .*make.names"):
        study("id,a\nX1.A,1\nX2.B,2\n", "id,y\n1-A,4\n1_A,5\n2-B,6\n")


def test_features_that_r_respelt_are_aligned(write):
    new = read_aligned(write("id,X16S.b,a.1\ns,1,2\n"), ["a-1", "16S b"])
    assert new.X.tolist() == [[2, 1]] and "another spelling" in new.notes[-1]


def test_the_notes_show_the_id_columns_and_three_pairs(study):
    notes = study(numbered(TABLE, ""), METADATA.to_csv(index=False)).notes
    assert "(text)" in notes[0] and "row numbers" in notes[1]
    assert "column 'tube' of table.txt to the column 'tube' of meta.csv (text)" in notes[2]
    assert "'3-gut' has 5, '40 oral' has 35, '8-oral' has 55" in notes[-1]
