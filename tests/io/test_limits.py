import gzip
import io
import os
import random
import tracemalloc
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from scipy.sparse import issparse, random_array

from dec_regress.io import (
    FileError,
    limits,
    read_aligned,
    read_metadata,
    read_study,
)
from dec_regress.io.parsing import biom, grid

ROUNDS = int(os.environ.get("DEC_REGRESS_FUZZ_ROUNDS", "150"))
TEXTS = [
    'id,a,b,y\ns,1,2.5,4\n"t",0,3,NA\nu,7,1,5\n',
    "title\n\nid;a;y\ns;1.200,5;2024-01-31\nt;2;2024-02-01\n",
    "#OTU ID\ts\tt\ttaxonomy\n#q2:types\tcategorical\no1\t1\t2\tk__B\no2\t0\t3\ny\t1\t0\n",
    "label\tGroup\tnumOtus\ta\n1\ts\t1\t4\n2\ts\t1\t5\n",
    "clade_name\ts\tt\nk__B\t9\t1\nk__B|g__L\t9\t0\nk__B;g__L\t2\t0\nTotal\t1\t1\n",
    "\ts\tt\ns\t0\t1\nt\t1\t0\n",
    "2\ns 0 1\nt 1 0\n",
    ",sample,otu,count,y\n1,s,a,1,4\n2,s,b,2%,4\n3,t,a,0,5\n4,t,b,7,5\n",
    "id\ts\tt\ny\thot\thot\notu1\t1\t\notu2\t3\t4\n",
    "index,k__B;p__F,k__B;__,y\ns,1,2,3\nt,4,5,6\n",
    "# Pathway\ts_Abundance\nUNMAPPED\t1\nPWY\t2\nPWY|g__L.s__a\t1\n",
    "name\ttaxonomy_lvl\ts_num\ts_frac\na\tS\t1\t1.0\n",
    "9.5\t8\t1\tR\t1\troot\n9.5\t7\t7\tS\t5\t a\n",
    "#perc\ttot_all\ttot_lvl\ts_all\tlvl_type\ttaxid\tname\n1\t1\t1\t1\tS\t5\ta\n",
    "tax_id\tgenus\tphylum\tsuperkingdom\ts\tt\n1\tL\tF\tB\t1\t\n2\tL\tG\tB\t\t1\n",
    "Sample_file\tGenome_file\tTaxonomic_abundance\ns\ta\t100\nt\tb\t100\n",
    "taxlevel\trankID\ttaxon\ttotal\ts\n0\t0\tRoot\t2\t2\n1\t0.1\tB\t2\t2\n",
]
PIECES = [
    *(bytes([byte]) for byte in b',;\t "\n\r#.|-0{[]\0\xff'),
    *(
        word.encode()
        for word in ("id", "y", "1e999", "1e308", "null", "9" * 5000, "²", "٣", "\n\n")
    ),
    *(b"\xff\xfe", b"\xef\xbb\xbf", b"sep=;\n", b"Total", b"k__"),
]


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([rng.choice(PIECES), rng.randbytes(1), b"", content[at // 2 : at][:30]])
        content[at : at + rng.choice([0, 1, len(piece), rng.randrange(20)])] = piece
    return bytes(content)


def assert_table_or_error(path, metadata):
    for read in (
        lambda: read_study(path),
        lambda: read_study(path, responses="y", drop_empty=True),
        lambda: read_study(path, metadata, time="y"),
        lambda: read_study(metadata, path, groups="y"),
        lambda: read_aligned(path, ["a", "otu1"]),
        lambda: read_metadata(path),
    ):
        try:
            found = read()
        except FileError as error:
            assert str(error).isprintable()
        else:
            if hasattr(found, "sample_ids"):
                assert np.isfinite(found.X.data if issparse(found.X) else found.X).all()
                assert found.X.shape[0] == len(set(found.sample_ids)) > 0


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("family", ["text", "json", "packed", "workbook"])
def test_any_bytes_give_a_table_or_our_error(family, pack, write):
    rng, metadata = random.Random(family), write("id,y,b\ns,1,2\nt,2,3\n007,3,4\n", "meta.csv")
    texts = [text.encode() for text in TEXTS]
    packed = [gzip.compress(texts[0], mtime=0), pack.qza("table.tsv", texts[5])]
    seeds = {"text": texts, "json": [pack.biom1()], "packed": packed}
    if family == "workbook":
        with zipfile.ZipFile(io.BytesIO(pack.xlsx(x=[["id", "a", "y"], ["s", 1, 2.5]]))) as book:
            members = {name: book.read(name) for name in book.namelist()}
    for _ in range(ROUNDS if family == "text" else ROUNDS // 5):
        if family == "workbook":
            name = rng.choice(["xl/worksheets/sheet1.xml", rng.choice(list(members))])
            content = pack.zip(members | {name: mutated(members[name], rng)})
        else:
            content = mutated(rng.choice(seeds[family]), rng)
        assert_table_or_error(write(content), metadata)


def test_any_arrays_in_biom2_give_a_table_or_our_error(pack, write):
    rng = random.Random(0)
    odd = [[], [0, 0, 0], [0, 3, 3], [2, 2, 2], [0, -1, 3], [0.5, 1, 2], [2**40, 0, 3], ["a"], 7]
    for _ in range(ROUNDS // 20):
        parts = rng.sample(["data", "indices", "indptr"], rng.randint(1, 2))
        with suppress(FileError):
            X = read_study(write(pack.biom2(**{part: rng.choice(odd) for part in parts}))).X
            X.check_format(full_check=True)
            assert X.shape == (3, 2)


@pytest.mark.parametrize(
    ("fault", "message"), [("os._exit(139)", "stopped the HDF5"), ("time.sleep(60)", "not finish")]
)
def test_a_crash_or_hang_of_hdf5_is_our_error(fault, message, pack, write, monkeypatch):
    path = write(pack.biom2())
    monkeypatch.syspath_prepend(write(f"import os, time; {fault}", "h5py.py").parent)
    if "sleep" in fault:
        monkeypatch.setattr(biom, "_PATIENCE", 0.2)
    with pytest.raises(FileError, match=message):
        read_study(path)


@pytest.mark.parametrize(
    ("limit", "value", "make"),
    [
        ("bytes", 20, lambda pack: TEXTS[0]),
        ("bytes", 5000, lambda pack: gzip.compress(b"id,a\n" + b"\n" * 10**6)),
        ("bytes", 5000, lambda pack: pack.qza("table.tsv", bytes(10**6))),
        ("bytes to unpack", 100, lambda pack: gzip.compress(pack.biom2())),
        ("bytes of JSON or XML", 100, lambda pack: pack.biom1()),
        ("bytes of JSON or XML", 9000, lambda pack: pack.xlsx(x=[["id", "a"], ["s", 1]])),
        ("characters in a line", 5, lambda pack: TEXTS[0]),
        ("rows", 2, lambda pack: TEXTS[0]),
        ("columns", 2, lambda pack: TEXTS[0]),
        ("columns", 2, lambda pack: pack.biom2()),
        ("nonzero values", 2, lambda pack: TEXTS[2]),
        ("nonzero values", 2, lambda pack: pack.biom2()),
        ("distances", 3, lambda pack: TEXTS[5]),
    ],
)
def test_a_file_past_a_limit_is_refused(limit, value, make, pack, write, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, limit, value)
    with pytest.raises(FileError, match=f"past the limit of {value:,} {limit}\\."):
        read_study(write(make(pack)))


def test_a_large_text_table_of_mostly_zeros_is_never_dense(write, monkeypatch):
    monkeypatch.setattr(grid, "_BLOCK", 1000)
    X = np.ceil(99 * random_array((2000, 600), density=0.01, rng=0).toarray()).astype(int)
    rows = [["id", *(f"f{j}" for j in range(600))]]
    rows += [[f"s{i}", *map(str, row)] for i, row in enumerate(X.tolist())]
    path = write("\n".join(map(",".join, rows)))
    tracemalloc.start()
    found = read_study(path).X
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert issparse(found) and peak < X.nbytes / 2
    np.testing.assert_array_equal(found.toarray(), X)
    rows[1500][7] = "oops"
    with pytest.raises(FileError, match=r"row 1501 \('s1499'\), column 'f6' holds 'oops'"):
        read_study(write("\n".join(map(",".join, rows))))


def test_a_hundred_thousand_by_fifty_thousand_stays_sparse(pack, write):
    samples = [{"id": f"s{i}"} for i in range(100_000)]
    features = [{"id": f"f{j}"} for j in range(50_000)]
    table = pack.biom1(
        rows=features, columns=samples, shape=[50_000, 100_000], data=[[9, 99_999, 4]]
    )
    X = read_study(write(table)).X
    assert X.shape == (100_000, 50_000) and X.nnz == 1 and X[99_999, 9] == 4
