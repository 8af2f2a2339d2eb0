"""The layouts that particular versions and options of the programs write. A ~ stands for a tab."""

import numpy as np
import pytest

from dec_regress.io import FileError, read_study, read_table

pytestmark = pytest.mark.filterwarnings("error")
CLADES = [
    ("U", "no rank", "unclassified", 10),
    ("R", "no rank", "root", 90),
    ("R1", "no rank", "  cellular organisms", 90),
    ("D", "superkingdom", "    Bacteria", 88),
    ("P", "phylum", "      Bacillota", 85),
    ("G", "genus", "        Dorea", 55),
    ("S", "species", "          Dorea longa", 30),
    ("S", "species", "          Dorea brevis", 20),
]
RANKS = "genus~family~order~class~phylum~clade~superkingdom"
ABOVE = "Dorea~Fam~Ord~Cla~Phy~Terrabacteria group~Bacteria"
LINEAGES = [
    ("d__B", 50),
    ("d__B|g__D", 50),
    ("d__B|g__D|s__longa", 30),
    ("d__B|g__D|s__brevis", 20),
]


def report(codes, samples=0):
    return "".join(
        f"{n:6.2f}~{n}~1{f'~{n}~1' * samples}~{codes.get(code, code)}~{k}~{name}\n"
        for k, (code, _, name, n) in enumerate(CLADES)
    )


ONE_SAMPLE = {
    "Kraken 1": report({"R": "-", "R1": "-"}),
    "Kraken 2.1.3": report({"R": "", "R1": "1", "D": ""}),
    "Kraken without domains": report({"D": "R2"}),
    "KrakenUniq": "# KrakenUniq\n\n%~reads~taxReads~kmers~dup~cov~taxID~rank~taxName\n"
    + "".join(f"{n}~{n}~1~70~1.5~NA~{k}~{r}~{name}\n" for k, (_, r, name, n) in enumerate(CLADES)),
    "Kraken as MetaPhlAn": "".join(f"{name}~{n}\n" for name, n in LINEAGES),
    "sylph-tax": "#SampleID~gut.fq~Taxonomies_used:GTDB\n"
    "clade_name~relative_abundance~sequence_abundance~ANI (if strain-level)\n"
    + "".join(f"{name}~{n}~4.5~NA\n" for name, n in LINEAGES),
    "mOTUs, unnamed": "# motus\n#consensus_taxonomy~unnamed sample\nlonga~30\nbrevis~20\n-1~4",
    "Emu": f"tax_id~abundance~species~{RANKS}~subspecies~species group~estimated counts\n"
    f"7~30~longa~{ABOVE}~~~3\n8~20~brevis~{ABOVE}~~~2\nunmapped~0{'~' * 11}4\n",
    "Emu with a lineage": "tax_id~abundance~lineage~estimated counts\n"
    "7~30~B;longa~3\n8~20~B;brevis~2\nunassigned~0~~4\n",
    "Emu, collapsed": f"species~{RANKS}~abundance\nlonga~{ABOVE}~30\nbrevis~{ABOVE}~20\n",
    "Emu, combined": f"species~{RANKS}~gut~skin\nlonga~{ABOVE}~30~\nbrevis~{ABOVE}~20~5\n"
    f"unassigned{'~' * 8}4~2\n",
    "HUMAnN's reactions": "# Reaction HUMAnN v4~gut\nUNMAPPED~9\nlonga~30\nlonga|s__A.t__B~30\n"
    "brevis~20\n",
    "mothur's simple summary": "taxonomy~total~gut~skin\nRoot~55~50~5\nB;longa~30~30~0\n"
    "B;brevis~25~20~5\n",
}


@pytest.mark.parametrize("layout", ONE_SAMPLE)
def test_each_species_is_read_once(layout, write):
    table = read_table(write(ONE_SAMPLE[layout].replace("~", "\t"), "gut.txt"))
    assert table.loc["gut"].tolist() == [30, 20] and set(table.index) <= {"gut", "skin"}
    assert table.columns[0].endswith("longa") and table.columns[1].endswith("brevis")


def test_emus_file_name_matches_its_sample(write):
    path = write(ONE_SAMPLE["Emu"].replace("~", "\t"), "gut_rel-abundance.tsv")
    study = read_study(path, write("id,y\nskin,2\ngut,5\n", "meta.csv"), responses="y")
    assert study.sample_ids == ("gut",)


def test_a_joined_kraken_report_lists_any_number_of_files(write):
    top = "".join(f"#S{k + 1}~gut{k}\n" for k in range(200))
    titles = "".join(f"~{k + 1}_all~{k + 1}_lvl" for k in range(200))
    text = f"{top}#perc~tot_all~tot_lvl{titles}~lvl_type~taxid~name\n{report({}, 200)}"
    table = read_table(write(text.replace("~", "\t")))
    assert table.index.tolist() == [f"gut{k}" for k in range(200)]
    assert table.to_numpy().tolist() == [[30, 20]] * 200


def test_phylip_rows_may_go_on_over_several_lines(write):
    D = abs(np.subtract.outer(*[np.arange(30) / 4] * 2))
    lines = ["   30"]
    for i, row in enumerate(D):
        cells = [f"s{i:<9}", *(f"{d:.4f}" for d in row)]
        lines += [" " * bool(k) + "  ".join(cells[k : k + 8]) for k in range(0, 31, 8)]
    table = read_table(write("\n".join(lines)))
    assert table.attrs["kind"] == "distances" and table.index[-1] == "s29"
    np.testing.assert_array_equal(table, D)
    for cut in (3, -1):
        with pytest.raises(FileError, match="should have 30 rows"):
            read_table(write("\n".join(lines[:cut])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (report({}, 3), "without --no-headers"),
        ("3\na~1~2\nb~3\nc\n", "triangle"),
        ("3\na~0\nb~1~0\nc~2~3~0\n", "triangle"),
        (
            "#Compressed Format: group,reads\n#1,s~2,t\nRepresentative_Sequence~total~s~t\n"
            "q~7~1,3~2,4\nr~9~1,9\n",
            "compress=f",
        ),
    ],
)
def test_a_layout_that_is_not_read_is_named(text, message, write):
    with pytest.raises(FileError, match=message):
        read_table(write(text.replace("~", "\t")))
