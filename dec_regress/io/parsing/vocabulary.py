"""Titles and names that tell what a row or column is.

The sets hold keys: letters and digits in lower case, as :func:`names.key` gives them.
"""

import re
from collections.abc import Sequence


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
RANK_HEADERS = ("domain", "superkingdom", *RANKS)
SAMPLE_HEADERS = _words("sampleid sampleids samplename samplenames sample samples")
FEATURE_HEADERS = _words(
    "otuid otu otus asvid asv featureid feature features cladename taxon taxa gene geneid "
    "genefamily pathway tax consensustaxonomy motu representativesequence"
)
TAXON_HEADERS = FEATURE_HEADERS.union(RANK_HEADERS) - _words("feature features gene geneid")
ID_HEADERS = SAMPLE_HEADERS | FEATURE_HEADERS | {"id"}
LINEAGE_HEADERS = _words(
    "taxonomy consensuslineage lineage ncbitaxid cladetaxid additionalspecies taxid taxonid "
    "taxonomyid"
)
TOTALS = _words("total totals sum grandtotal")
SUMMARIES = TOTALS | _words(
    "sums rowsum rowsums colsum colsums mean means rowmeans colmeans average avg median stdev"
)
# One of these words in a title marks a note on each feature, or a record of each sample.
ANNOTATION_WORDS = _words(
    "confidence conf bootstrap support tax taxid taxonomy entrez entrezid length len size gc "
    "start end stop chr chrom chromosome strand position identity pident similarity evalue "
    "bitscore score coverage prevalence frequency occurrence abundance total sum mean basemean "
    "pvalue pval padj qvalue fdr logfc mz rt mass retention charge gweight rank level "
    "id completeness contamination sd std variance"
)
METADATA_WORDS = _words(
    "age bmi sex gender weight height ph temperature temp salinity latitude longitude day days "
    "week month year time timepoint visit batch run plate replicate subject patient group "
    "treatment status score dose depth reads total sum library shannon simpson chao richness "
    "eweight"
)

ID_TITLE = re.compile(r"(?i:.*[\W_]id|(subject|patient|participant)(id)?)|.*[a-z]I[Dd]")
SYSTEMATIC = re.compile(
    r"[ACGTN]{30,}$|[dkpcofgst]__|D_\d+__|[dk]_[A-Za-z]+[|;._]p_|X?[0-9a-f]{32}$"
    r"|(?i:[zm]?otu|asv|esv|taxon|taxa|genus|species|denovo)[\W_]?\d+(?![^\W_])|.*mOTU_?v\d"
    r"|[^;]+;[^;]+;|(Bacteria|Archaea|Eukaryota|Fungi|Viruses)[;|.]"
    r"|K\d{5}\b|UniRef\d|ENS[A-Z]*[GT]\d{11}|[\w+-]*PWY"
)
LATIN = re.compile(
    r"\[?[A-Z][a-z]{2,}(bacter|bacteri(um|a)|coccus|bacillus|ella|monas|oides|aceae|[a-z]{2}ales"
    r"|icutes|myces|spira|vibrio|plasma|ridium|[a-z]{2}ota)(?![a-z])"
)
LATINATE = re.compile(r"\[?[A-Z][a-z]{3,}(a|us|um|es|er|as|is|o)(?![a-z])")
BINOMIAL = re.compile(
    r"[A-Z][a-z]{3,}(a|us|um|es|er|as|is)[ _.][a-z]{3,}(a|i|ae|[iue]s|um|[ae]ns)$"
)
UNNAMED_TAXON = re.compile(
    r"(?i)un(assigned|classified|known|identified|cultured|mapped|integrated|grouped|named)"
    r"|^(others?|rest|rare|remainder|root|na|no.?hits?|[\W\d_]*|bacteria|archaea|eukaryota|fungi"
    r"|viruses|chloroplast|mitochondria)$|[;|]|: "
)
NUMBERED_FEATURE = re.compile(r"(?i)(feature|gene|probe|metabolite|peak|protein)[\W_]?\d")
CONTROL = re.compile(r"(?i)blank|mock|neg|pos|control|ctrl|ntc|water|pool|qc|zymo|undetermined")
ACCESSION = re.compile(r"([SED]R[RSX]|GSM|SAM[NED]A?)\d{4}|(?i:barcode|sample)[\W_]?\d")


def words_of(title: str) -> list[str]:
    """Split a title at punctuation and capitals: seqLength and seq_length give the same."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title)]


def share(pattern: re.Pattern[str], names: Sequence[str]) -> float:
    """Give the share of the names that begin with a pattern, judged by up to 2,000 of them."""
    some = names[:: 1 + len(names) // 2000]
    return sum(bool(pattern.match(name)) for name in some) / max(len(some), 1)


def are_taxa(names: Sequence[str]) -> bool:
    """Tell whether names are those of taxa or genes: codes, lineages, or Latin."""
    if share(SYSTEMATIC, names) > 1 / 2:
        return True
    if len(names) < 3:
        return False
    microbes = share(LATIN, names)  # a sure ending; many other words are merely Latinate
    is_latin = microbes > 1 / 3 or (microbes > 0 and share(LATINATE, names) > 2 / 3)
    return is_latin or share(BINOMIAL, names) > 2 / 3
