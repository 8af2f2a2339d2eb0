"""A random table, written as each program writes it with its rows in any order, reads back."""

import itertools
import json
import sys

import numpy as np
import pandas as pd
import pytest

from dec_regress.io import FileError, formats, read_aligned, read_study, read_table

RANKS = ["kingdom", "phylum", "class", "order", "family", "genus", "species"]
pytestmark = pytest.mark.filterwarnings("error")


def random_counts(seed):
    """Give counts with many zeros, whose features are known by the number in their names."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(5, 12), rng.integers(6, 14)
    values = rng.integers(1, 900, (n, p)) * (rng.random((n, p)) < 0.7)
    values[:, 0] += 1
    values[0] += 1
    ids = [f"gut{i}{'abc'[i % 3]}" for i in rng.permutation(40)[:n]]
    return pd.DataFrame(values, ids, [f"ASV{j}" for j in 100 + rng.permutation(p)])


def tsv(frame, corner=None, **options):
    return frame.to_csv(sep="\t", index_label=corner, lineterminator="\n", **options)


def lineage(name, prefix="{}__"):
    j = int(name[3:])
    names = [
        "Bacteria",
        *(f"{rank[:3].title()}{'xyz'[j % 3 * (k > 1)]}" for k, rank in enumerate(RANKS[1:6])),
    ]
    names[1] = "Phy" + "xy"[j % 3 == 2]
    return [
        prefix.format(rank[0]) + own for rank, own in zip(RANKS, [*names, f"Sp{j}"], strict=True)
    ]


def taxonomy(X):
    return pd.DataFrame([lineage(name, "") for name in X], X.columns, RANKS)


def clades(X, name):
    """Sum the species into every clade, each named by ``name`` from its prefixed lineage."""
    found = {}
    for feature in X:
        for depth in range(1, 8):
            title = name(lineage(feature)[:depth])
            found[title] = found.get(title, 0) + X[feature]
    return pd.DataFrame(found)


def bare(names):
    return [name[3:] for name in names]


def records(X):
    n = len(X)
    columns = {"plot": ["wet", "dry"] * n, "nitrite": np.linspace(3, 9, 2 * n), "cage": [4, 9] * n}
    return pd.DataFrame(columns)[:n].set_axis(X.index)


def melted(X, sample, feature, value, zeros=True):
    long = X.stack().rename_axis([sample, feature]).reset_index(name=value)
    return (long if zeros else long[long[value] > 0]).sample(frac=1, random_state=0)


def humann(X, corner="# Gene Family", suffix="_Abundance-RPKs", bar="|", extra="UNMAPPED"):
    rows = {extra: X.sum(axis=1) * 5, f"UNGROUPED{bar}unclassified": X.sum(axis=1)}
    for name in X:
        family = f"UniRef90_Q{name[3:]}"
        rows |= {family: X[name], f"{family}{bar}g__Dorea.s__Dorea_longa": X[name] * 0.6}
        rows[f"{family}{bar}unclassified"] = X[name] * 0.4
    return tsv(pd.DataFrame(rows).T.add_suffix(suffix), corner)


def bracken(X):
    table = pd.DataFrame({"name": "Sp" + X.columns.str[3:], "taxonomy_id": 5, "taxonomy_lvl": "S"})
    for sample, row in X.iterrows():
        table[f"{sample}_num"], table[f"{sample}_frac"] = row.values, row.values / row.sum()
    return tsv(table, index=False)


def kraken_rows(X):
    table = clades(X, lambda names: names[-1]).T
    codes = [name[0].upper().replace("K", "D") for name in table.index]
    rows = [("U", "unclassified", X.sum(axis=1) // 7), ("R", "root", X.sum(axis=1))]
    rows += [("R1", "  cellular organisms", X.sum(axis=1))]
    rows += [
        (code, f"    {name[3:]}", table.loc[name])
        for code, name in zip(codes, table.index, strict=True)
    ]
    return [*rows, ("S1", "      a strain", X.iloc[:, 0] // 2)]


def kraken_joined(X):
    lines = [
        f"#Number of Samples: {len(X)}",
        *(f"#S{i + 1}\t{name}" for i, name in enumerate(X.index)),
    ]
    titles = "".join(f"\tS{i + 1}_all\tS{i + 1}_lvl" for i in range(len(X)))
    lines.append(f"#perc\ttot_all\ttot_lvl{titles}\tlvl_type\ttaxid\tname")
    for taxid, (code, name, reads) in enumerate(kraken_rows(X)):
        cells = "".join(f"\t{count}\t{count // 3}" for count in reads)
        lines.append(f"1.2500\t{reads.sum()}\t8{cells}\t{code}\t{taxid}\t{name}")
    return "\n".join(lines)


def tax_summary(X):
    table = clades(X, tuple).T
    numbers, rows = {(): "0"}, [(0, "0", "Root", 1, X.sum().sum(), *X.sum(axis=1))]
    for k, (path, reads) in enumerate(table.iterrows()):
        path = tuple(name for name in path if isinstance(name, str))
        numbers[path] = f"{numbers[path[:-1]]}.{k + 1}"
        rows.append((len(path), numbers[path], path[-1][3:], 2, reads.sum(), *reads))
    titles = ["taxlevel", "rankID", "taxon", "daughterlevels", "total", *X.index]
    return tsv(pd.DataFrame(rows, columns=titles), index=False)


def emu(X):
    table = taxonomy(X).rename(columns={"kingdom": "superkingdom"}).iloc[:, ::-1]
    table = table.join(X.T.where(X.T > 0))
    table.loc["rest", X.index] = 0
    return tsv(table, index=False)


def sylph(X):
    long = melted(X, "Sample_file", "Genome_file", "Taxonomic_abundance", zeros=False)
    return tsv(
        long.assign(Sequence_abundance=1.5, Adjusted_ANI=98.2, Contig_name="a b"), index=False
    )


def lefse(X):
    top = records(X).assign(id=X.index)[["plot", "cage", "id"]]
    return tsv(top.join(clades(X, lambda names: "|".join(bare(names)))).T, header=False)


def biom(X):
    rows, columns = ([{"id": name} for name in axis] for axis in (X.columns, X.index))
    table = {"rows": rows, "columns": columns, "shape": X.T.shape, "matrix_type": "dense"}
    return json.dumps(table | {"data": X.T.to_numpy().tolist()})


def named(X, spell):
    return X.rename(columns=lambda name: spell(lineage(name)))


def with_margins(X, title):
    X = X.assign(**{title: X.sum(axis=1)})
    return pd.concat([X.sum().to_frame(title).T, X])


WRITERS = {
    "csv": lambda X: X.to_csv(),
    "transposed": lambda X: X.T.to_csv(),
    "write.table": lambda X: tsv(X, False),
    "BIOM 1": biom,
    "pandas' row numbers": lambda X: X.reset_index(names="tube").to_csv(),
    "row numbers of three exports": lambda X: (
        X.reset_index(names="tube")
        .reset_index(names="Unnamed: 0")
        .reset_index(names="Unnamed: 0.1")
        .to_csv()
    ),
    "R's row numbers, filtered": lambda X: (
        X.reset_index(names="tube").set_axis(np.arange(len(X)) * 9 + 4).to_csv()
    ),
    "readr's row numbers": lambda X: (
        X.reset_index(names="Sample").reset_index(names="...1").to_csv(index=False)
    ),
    "a counter before the ids": lambda X: (
        X.reset_index(names="sample").reset_index(names="lfd").to_csv(index=False)
    ),
    "numbered features": lambda X: X.T.reset_index(names="name").to_csv(),
    "margins": lambda X: with_margins(X, "All").to_csv(),
    "margins in German": lambda X: (
        with_margins(X.add_prefix("v"), "Gesamt").T.rename_axis("gene").to_csv()
    ),
    "totals of an unfiltered table": lambda X: X.assign(total_reads=X.sum(axis=1) + 40).to_csv(),
    "totals and means of features": lambda X: X.T.assign(Sum=X.sum(), Mean=X.mean()).to_csv(),
    "metadata before the taxa": lambda X: records(X).join(X).to_csv(),
    "metadata after the taxa": lambda X: X.join(records(X)).assign(bmi=np.nan).to_csv(),
    "annotations": lambda X: X.T.assign(seqLength=253, blast_identity=99.5, GC=0.4).to_csv(),
    "annotations of no known title": lambda X: X.T.assign(novelty=0.25).to_csv(),
    "metadata among genera": lambda X: (
        X.rename(columns=lambda n: f"Dorea {n[3:]}")
        .rename(columns={"Dorea 100": "Prevotella 100"})
        .assign(Age=30)
        .to_csv()
    ),
    "metadata above other features": lambda X: (
        records(X)[["plot"]]
        .assign(age=30)
        .join(X.rename(columns=lambda n: f"peak{n[3:]}"))
        .T.to_csv()
    ),
    "featureCounts": lambda X: (
        "# Program\n"
        + tsv(X.T.assign(Chr="1;1", Start="5;90", End=7, Strand="+", Length=9), "Geneid")
    ),
    "columns of ranks": lambda X: taxonomy(X).join(X.T).to_csv(index=False),
    "columns of ranks after the ids": lambda X: X.T.join(taxonomy(X)).to_csv(),
    "a column of ranks": lambda X: tsv(
        clades(X, lambda n: n[-1])
        .T.assign(rank=lambda t: [RANKS["kpcofgs".index(n[0])] for n in t.index])
        .rename(lambda n: n[3:]),
        "taxon",
    ),
    "genera in rows": lambda X: X.T.rename(lambda name: f"Prevotella {name[3:]}").to_csv(),
    "EPI2ME": lambda X: tsv(
        named(X, lambda n: ";".join(bare(n))).T.assign(total=lambda t: t.sum(axis=1)), "tax"
    ),
    "empty for zero": lambda X: X.mask(X == 0).to_csv(),
    "NA for zero": lambda X: X.mask(X == 0).T.to_csv(na_rep="NA"),
    "barplot": lambda X: named(X, ";".join).join(records(X)).to_csv(index_label="index"),
    "barplot through R": lambda X: named(X, ".".join).join(records(X)).reset_index().to_csv(),
    "PCL": lambda X: tsv(records(X)[["nitrite", "plot"]].join(named(X, "|".join)).T, "ID"),
    "PCL with numbers last": lambda X: tsv(records(X).join(X).T, "sample"),
    "LEfSe": lefse,
    "HUMAnN": humann,
    "HUMAnN 4": lambda X: humann(X, "# Gene Family HUMAnN v4 CPMs", "", extra="READS_UNMAPPED"),
    "HUMAnN through R": lambda X: humann(X, "X..Gene.Family", "_Abundance.RPKs", "."),
    "HUMAnN without its title": lambda X: humann(X, "", ""),
    "Bracken": bracken,
    "Kraken": kraken_joined,
    "Kraken as MetaPhlAn": lambda X: tsv(
        clades(X, lambda n: "|".join(n).replace("k__", "d__")).T, "#Classification"
    ),
    "MetaPhlAn": lambda X: "#mpa_vJun23\n" + tsv(clades(X, "|".join).T, "clade_name"),
    "MetaPhlAn with remarks and a last tab": lambda X: tsv(
        clades(X, "|".join).T.assign(**{"Remarks": "checked", "": ""}), "clade_name"
    ),
    "a rule below the header": lambda X: tsv(X.T).replace("\n", "\n" + "\t-" * len(X) + "\n", 1),
    "MetaPhlAn 2": lambda X: tsv(clades(X, "|".join).T, "ID").replace(
        "\n", "\n#SampleID" + "\tMetaphlan2_Analysis" * len(X) + "\n", 1
    ),
    "ranks with two dots": lambda X: clades(X, "..".join).to_csv(),
    "ranks with slashes": lambda X: clades(X, lambda n: "/".join(bare(n))).to_csv(),
    "ranks with spaces": lambda X: clades(X, " ".join).to_csv(),
    "counts and percentages": lambda X: X.join(
        X.div(X.sum(axis=1) / 100, axis=0).round(2).add_suffix(" (%)")
    ).to_csv(),
    "reads and fractions of samples": lambda X: (
        X.T.add_suffix("_reads").join((X.T / X.sum(axis=1)).add_suffix("_frac")).to_csv()
    ),
    "HTSeq": lambda X: tsv(X.assign(__no_feature=90, __ambiguous=4).T),
    "metadata of no known title among genera": lambda X: (
        X.rename(columns=lambda n: f"Prevotella {n[3:]}")
        .assign(site="gut", nugent=7, CRP=1.5)
        .to_csv()
    ),
    "ranks through janitor": lambda X: clades(
        X, lambda n: "_".join(n).replace("__", "_").lower()
    ).to_csv(),
    "ranks without prefixes": lambda X: clades(X, lambda n: ".".join(bare(n))).to_csv(),
    "ranks without lineages": lambda X: clades(X, lambda n: n[-1]).T.to_csv(),
    "mOTUs": lambda X: (
        "# motus\n" + tsv(X.assign(unassigned=5).T.assign(NCBI_tax_id=7), "#consensus_taxonomy")
    ),
    "Emu": emu,
    "sylph": sylph,
    "mothur's shared": lambda X: tsv(
        X.reset_index(names="Group").assign(label=0.03, numOtus=X.shape[1])[
            ["label", "Group", "numOtus", *X]
        ],
        index=False,
    ),
    "mothur's counts": lambda X: tsv(
        X.T.assign(total=X.sum())[["total", *X.index]], "Representative_Sequence"
    ),
    "mothur's summary": tax_summary,
    "psmelt": lambda X: (
        melted(X, "Sample", "OTU", "Abundance")
        .join(records(X), on="Sample")
        .join(taxonomy(X), on="OTU")
        .to_csv()
    ),
    "pivot_longer": lambda X: melted(X, "tube", "name", "value").to_csv(index=False),
    "melt of taxa": lambda X: melted(X, "variable", "what", "value").to_csv(index=False),
    "as.table": lambda X: melted(X, "Var2", "Var1", "Freq").to_csv(),
    "long without zeros": lambda X: tsv(
        melted(X, "sample_id", "taxon", "reads", False), index=False
    ),
}


def assert_same(values, ids, features, X):
    numbers = ["".join(filter(str.isdecimal, name))[-3:] for name in features]
    found = pd.DataFrame(values, ids, [f"ASV{number}" for number in numbers])
    assert found.shape == X.shape
    np.testing.assert_array_equal(found.loc[X.index, X.columns], X)


@pytest.mark.parametrize("layout", WRITERS)
def test_a_random_table_reads_back_the_same(layout, write):
    for seed in range(3):
        X = random_counts(seed)
        path = write(WRITERS[layout](X))
        table = read_table(path)
        assert_same(table.to_numpy(), table.index, table.columns, X)

        y = pd.Series(np.random.default_rng(seed).normal(size=len(X)), X.index, name="y")
        metadata = y.sample(frac=1, random_state=seed).rename_axis("barcode").reset_index()
        study = read_study(path, write(metadata.to_csv(), "meta.csv"), responses="y")
        assert study.feature_names == tuple(table.columns)
        np.testing.assert_array_equal(study.responses[0].values, y[table.index])

        new = read_aligned(path, study.feature_names, kind=study.kind)
        assert (study.X != new.X).sum() == 0 and new.sample_ids == study.sample_ids


def test_the_result_of_one_sample_is_named_after_its_file(write):
    X = random_counts(0)[:1]
    rows = list(enumerate(kraken_rows(X)))
    report = "".join(f" 9.50\t{r.iloc[0]}\t1{{0}}\t{c}\t{k}\t{n}\n" for k, (c, n, r) in rows)
    column = X.iloc[0].rename("abundance")
    estimates = pd.DataFrame({"taxonomy_id": 3, "new_est_reads": column, "fraction": 0.5})
    ranks = taxonomy(X).rename(columns={"kingdom": "superkingdom"}).iloc[:, ::-1]
    profile = clades(X, "|".join).T.set_axis(["relative_abundance"], axis=1).assign(coverage=2)
    for text in (
        report.format(""),
        report.format("\t70\t60"),
        tsv(estimates, "name"),
        tsv(column.to_frame().join(ranks).assign(estimated_counts=4), "tax_id"),
        "#mpa_v30\n#SampleID\tAnalysis\n" + tsv(profile, "#clade_name"),
    ):
        table = read_table(write(text, f"{X.index[0]}.report.txt"))
        assert_same(table.to_numpy(), table.index, table.columns, X)


def test_another_rank_or_the_strata_can_be_asked_for(write):
    X = random_counts(1)
    for layout in ("Kraken", "mothur's summary", "ranks without prefixes", "LEfSe"):
        phyla = read_table(write(WRITERS[layout](X)), rank="phylum")
        assert phyla.shape[1] == 2 and phyla.sum(axis=1).tolist() == X.sum(axis=1).tolist()
    path = write(humann(X))
    assert read_table(path, rank="all").shape[1] == 3 * X.shape[1] + 2
    assert read_table(path, keep="UNMAPPED").shape[1] == X.shape[1] + 1


def test_a_long_table_in_doubt_names_the_flag(write):
    pairs = list(itertools.product("stu", "ab"))
    text = "left,right,size\n" + "".join(f"{s},{f},{i}.5\n" for i, (s, f) in enumerate(pairs))
    with pytest.raises(FileError, match="--long SAMPLE,FEATURE,VALUE"):
        read_table(write(text))
    assert read_table(write(text), long=["right", "left", "size"]).shape == (2, 3)
    short = write(text.replace("left", "sample").removesuffix("u,b,5.5\n"))
    with pytest.raises(FileError, match=r"no row for 1 pair.* --blank zero"):
        read_table(short)
    assert read_table(short, blank="zero").loc["u"].tolist() == [4.5, 0]
    with pytest.raises(FileError, match="several rows for 's' and 'a'"):
        read_table(write("sample,otu,count\ns,a,1\ns,b,2\nt,a,3\ns,a,4\n"))


def test_a_long_table_can_hold_its_response(write):
    text = "sample,otu,count,y\ns,a,1,hot\ns,b,2,hot\nt,a,3,cold\nt,b,4,{}\n"
    study = read_study(write(text.format("cold")), responses="y")
    assert study.X.tolist() == [[1, 2], [3, 4]] and list(study.responses[0].values) == [
        "hot",
        "cold",
    ]
    with pytest.raises(FileError, match="row 5, column 'y' differs within the sample 't'"):
        read_study(write(text.format("hot")), responses="y")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Sample_file\tGenome_file\tAdjusted_ANI\ns\tg\t99\n", {}, "Run sylph profile"),
        ("#Compressed Format: x\nRepresentative_Sequence\ttotal\ts\nq\t4\t1,4\n", {}, "compress=f"),
        ("id,a\ns,1\n", {"format": "humann"}, "not laid out as --format humann"),
        ("id,a\ns,1\n", {"format": "novel"}, "--format cannot be 'novel'"),
    ],
)
def test_a_layout_that_cannot_be_used_is_explained(text, options, message, write):
    with pytest.raises(FileError, match=message):
        read_table(write(text), **options)


def test_a_new_format_is_one_new_file(write, tmp_path, monkeypatch):
    source = """
from dec_regress.io.formats.base import Format, profiles

def read(sheet, request):
    grid = sheet.grid.labelled(0)
    return profiles(grid.without([0], "weights of the probes"))

FORMAT = Format("Probes", lambda sheet, request: sheet.keys[:2] == ["probe", "heft"], read)
"""
    write(source, "probes.py")
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(formats, "formats", formats.formats.__wrapped__)
    table = read_table(write("probe,heft,s,t\np,9,1,2\nq,8,3,5\n"))
    del sys.modules["dec_regress.io.formats.probes"]
    assert (
        table.to_dict("list") == {"p": [1, 2], "q": [3, 5]} and "Probes" in table.attrs["notes"][0]
    )
