import gzip
import subprocess
import sys

import numpy as np
import pytest

from dec_regress.io import FileError, read_metadata, read_study, read_table

MAKERS = {
    "BIOM 1": lambda pack: pack.biom1(),
    "dense BIOM 1": lambda pack: pack.biom1(matrix_type="dense", data=pack.counts.tolist()),
    "gzipped BIOM 1": lambda pack: gzip.compress(pack.biom1()),
    "BIOM 2": lambda pack: pack.biom2(),
    "gzipped BIOM 2": lambda pack: gzip.compress(pack.biom2()),
    "qza": lambda pack: pack.qza("feature-table.biom", pack.biom2()),
}
METAPHLAN = """#mpa_v30
clade_name\tNCBI_tax_id\tx\ty
UNKNOWN\t-1\t0\t10
k__B\t2\t100\t90
k__B|g__L\t2|15\t70\t90
k__B|g__L|s__a\t2|15|1\t30.5\t90
k__B|g__L|s__a|t__SGB1\t2|15|1|\t30.5\t90
k__B|g__L|s__b\t2|15|2\t39.5\t0
k__B|g__M\t2|16\t30\t0
k__B|g__M|s__c\t2|16|3\t30\t0
"""


@pytest.mark.parametrize("form", MAKERS)
def test_biom_is_read_sparse_with_its_sample_metadata(form, pack, write, tmp_path):
    path = write(MAKERS[form](pack))
    table = read_table(path)
    assert (tuple(table.index), tuple(table.columns)) == (pack.samples, pack.features)
    np.testing.assert_array_equal(table.to_numpy(), pack.counts.T)
    np.testing.assert_array_equal(table.sparse.to_coo().toarray(), pack.counts.T)
    assert tuple(read_metadata(path)["site"]) == pack.sites
    assert tuple(read_study(path, responses="site").responses[0].values) == pack.sites
    assert list(tmp_path.iterdir()) == [path]


def test_a_biom_feature_can_be_the_response(pack, write):
    study = read_study(write(pack.biom1()), responses="otu1")
    assert study.feature_names == ("otu2",) and study.responses[0].values.tolist() == [0, 5, 1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda pack: pack.biom1(shape=[10**9, 10**9]), "shape does not agree"),
        (lambda pack: pack.biom1(data=[[2, 0, 1]]), "outside the table"),
        (lambda pack: pack.biom1(data=[[-1, 0, 1]]), "outside the table"),
        (lambda pack: pack.biom1(data=[[1, 2, None]]), "'otu2' of sample '1e5' is nan"),
        (lambda pack: pack.biom1()[:-20], "cut short"),
        (lambda pack: b'{"a": 1}', "not a BIOM table"),
        (lambda pack: pack.biom2(indices=[1, 2, 99]), "does not agree"),
        (lambda pack: pack.biom2(indptr=[0, 9, 3]), "does not agree"),
        (lambda pack: pack.biom2()[:2000], "cut short"),
        (lambda pack: pack.qza("tree.nwk", "(a,b);"), "holds 'tree.nwk', not one table"),
        (lambda pack: gzip.compress(b"id,a\ns,1\n")[:-6], "cut short"),
        (lambda pack: b"\xd0\xcf\x11\xe0" + bytes(99), "old or password-protected Excel"),
        (lambda pack: gzip.compress(b"X\n\0\0\0\3"), "R data file"),
        (lambda pack: b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (lambda pack: bytes(range(256)) * 9, "not text"),
    ],
)
def test_a_damaged_or_foreign_file_is_explained(make, message, pack, write):
    with pytest.raises(FileError, match=message):
        read_table(write(make(pack)))


def test_hdf5_links_to_other_files_are_not_followed(pack, write):
    other = write(pack.biom2(), "other.biom")
    link = pytest.importorskip("h5py").ExternalLink(str(other), "observation/matrix/data")
    with pytest.raises(FileError, match="has no 'observation/matrix/data'"):
        read_table(write(pack.biom2(data=link)))


@pytest.mark.parametrize(("module", "extra"), [("h5py", "biom"), ("openpyxl", "xlsx")])
def test_a_missing_extra_is_named(module, extra, pack, write, monkeypatch):
    path = write(pack.biom2() if extra == "biom" else pack.xlsx(data=[["id", "a"], ["s", 1]]))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(FileError, match=rf"needs {module}.*dec-regress\[{extra}\]"):
        read_table(path)


def test_qiime2_metadata_has_a_header_types_and_comments(write):
    text = "# by hand\n#SampleID\tday\tcage\n#q2:types\tnumeric\tcategorical\n"
    path = write(text + "a\t1\t5\n#b\t2\t6\nc\tnot collected\t7\n", "meta.tsv")
    metadata = read_metadata(path)
    assert metadata.index.tolist() == ["a", "c"] and metadata["cage"].tolist() == ["5", "7"]
    np.testing.assert_array_equal(metadata["day"], [1, np.nan])
    study = read_study(write("id,x\na,1\nb,2\nc,3\n"), path, responses=["cage", "day"])
    assert [response.task for response in study.responses] == ["classification", "regression"]


@pytest.mark.parametrize("lineage", ["", "\t", "\tk__Bacteria; p__Firmicutes"])
def test_a_classic_qiime_table_has_features_in_rows(lineage, write):
    text = "# Constructed from biom file\n#OTU ID\ta\tb\ttaxonomy\n"
    table = read_table(write(f"{text}91\t0.0\t1.0{lineage}\n17\t2.0\t3.0{lineage}"))
    assert table.to_dict("list") == {"91": [0, 1], "17": [2, 3]}
    assert table.index.tolist() == ["a", "b"]


@pytest.mark.parametrize(("corner", "sep"), [('"",', ","), ("", "\t"), ("", " ")])
@pytest.mark.parametrize("transposed", [False, True])
def test_dada2_tables_are_read_as_r_writes_them(corner, sep, transposed, write):
    sequences, samples = ["ACGT" * 10, "TTGA" * 10], ["s 1", "s 2"]
    (a, b), (c, d) = (samples, sequences) if transposed else (sequences, samples)
    table = read_table(write(f'{corner}"{a}","{b}"\n"{c}",1,0\n"{d}",0,4\n'.replace(",", sep)))
    assert (table.index.tolist(), table.columns.tolist()) == (samples, sequences)
    assert table.to_numpy().tolist() == [[1, 0], [0, 4]]


def test_mothur_keeps_one_label_and_only_the_otus(write):
    rows = ["label Group numOtus Otu1 Otu2", "0.03 a 2 1 2 ", "0.03 b 2 3 4 ", "0.05 a 1 3 "]
    table = read_table(write("\n".join(rows).replace(" ", "\t")))
    assert table.to_dict("index") == {"a": {"Otu1": 1, "Otu2": 2}, "b": {"Otu1": 3, "Otu2": 4}}
    assert "'0.03', not '0.05'" in table.attrs["notes"][1]


@pytest.mark.parametrize("sep", "|;")
def test_stacked_ranks_give_species_and_say_so(sep, write):
    path = write(METAPHLAN.replace("|", sep))
    table = read_table(path)
    assert table.to_numpy().tolist() == [[30.5, 39.5, 30], [90, 0, 0]]
    assert "3 features of rank species" in table.attrs["notes"][-1]
    assert read_table(path, rank="genus").to_numpy().tolist() == [[70, 30], [90, 0]]
    assert read_table(path, rank="all").shape == (2, 8)
    with pytest.raises(FileError, match="has no family"):
        read_table(path, rank="family")


def test_the_profile_of_one_sample_is_read(write):
    top = "#mpa_v30\n#SampleID\tAnalysis\n#clade_name\tNCBI_tax_id\trelative_abundance\n"
    table = read_table(write(top + "k__B\t2\t100.0\nk__B|s__a\t2|1\t100.0\n"))
    assert table.to_dict("list") == {"k__B|s__a": [100]}


def test_reads_classified_part_way_are_not_stacked_ranks(write):
    path = write("#OTU ID\ta\tb\nk__B;g__L\t1\t9\nk__B;g__L;s__x\t5\t2\n\t0\t1\n")
    assert read_table(path).columns.tolist() == ["k__B;g__L", "k__B;g__L;s__x", "unnamed"]
    with pytest.raises(FileError, match="does not stack"):
        read_table(path, rank="genus")


@pytest.mark.parametrize(
    "text",
    [
        "\ta\tb\tc\na\t0\t1\t2\nb\t1\t0\t3\nc\t2\t3\t0\n",
        ",c,a,b\na,2,0,1\nb,3,1,0\nc,0,2,3\n",
        "a,b,c\n0,1,2\n1,0,3\n2,3,0\n",
        "    3\na    0 1 2\nb    1 0 3\nc    2 3 0\n",
        "3\na\t0\t1\t2\nb\t1\t0\t3\nc\t2\t3\t0\n",
    ],
)
def test_a_square_matrix_is_distances_and_is_cut_on_both_sides(text, pack, write):
    table = read_table(write(text))
    assert table.attrs["kind"] == "distances"
    assert table.index.tolist() == table.columns.tolist() == ["a", "b", "c"]
    assert table.to_numpy().tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    artifact = write(pack.qza("distance-matrix.tsv", text))
    study = read_study(artifact, write("id,y\nc,1\na,2\n", "meta.csv"), responses="y")
    assert study.X.tolist() == [[0, 2], [2, 0]] and study.feature_names == ("a", "c")


def test_what_is_nearly_a_distance_matrix_is_pointed_out(write):
    table = read_table(write(",a,b\na,0,1.5\nb,2,0\n"))
    assert table.attrs["kind"] != "distances"
    assert "not symmetric at 'a' and 'b'" in table.attrs["notes"][1]
    with pytest.raises(FileError, match="triangle of distances"):
        read_table(write("3\na\nb\t1\nc\t2\t3\n"))


def test_reading_imports_no_heavy_library():
    code = "import sys, dec_regress.io; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "gudhi", "sklearn", "h5py", "openpyxl"} & set(loaded)
