"""Telling the features and the samples from the text, metadata and totals beside them."""

import re
from collections.abc import Collection
from itertools import count, product, takewhile

import numpy as np
from scipy.sparse import csc_array, csr_array

from dec_regress.io.errors import FileError, listed
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import key
from dec_regress.io.parsing.numbers import is_number, is_word
from dec_regress.io.parsing.vocabulary import (
    ANNOTATION_WORDS,
    CONTROL,
    ID_TITLE,
    LATIN,
    LATINATE,
    LINEAGE_HEADERS,
    METADATA_WORDS,
    RANK_HEADERS,
    SUMMARIES,
    SYSTEMATIC,
    UNNAMED_TAXON,
    share,
    words_of,
)
from dec_regress.io.request import Request
from dec_regress.io.values import ROUNDING, are_compositions, holds_taxa, kind_of

_SURE_SUM = 4  # with fewer rows or columns, one may be the sum of the others by chance
_MOST_BESIDE = 30  # columns of metadata that are looked for at each end of a table
_SHARE = re.compile(r"(?i)(.+?)[\W_]+(frac(tion)?|pct|perc(ent(age)?)?|prop(ortion)?|\(?%\)?)")
_COUNT = re.compile(r"(?i)(?<=.)[\W_]+(num|n|counts?|reads)$")


def without_text(grid: Grid) -> Grid:
    """Set aside the columns that hold words, lineages or nothing, and not values however dirty."""
    if grid.cells.texts is None or not grid.rows:
        return grid
    header = grid.columns
    found = {j for j in grid.unnumbered if _is_text(grid, j)}
    found |= {j for j, title in enumerate(header) if key(title) in LINEAGE_HEADERS}
    if blank := {j for j in found if not header[j] and not any(grid.names(j))}:
        return without_text(grid.take([j for j in range(len(header)) if j not in blank]))
    return grid.without(found, "no feature values", as_text=True)


def _is_text(grid: Grid, j: int) -> bool:
    if any(map(is_number, grid.head(j))):
        return False
    cells = grid.head(j, None)
    return sum(map(is_word, cells)) > sum(map(is_number, cells)) or not any(map(str.strip, cells))


def without_metadata(grid: Grid, request: Request) -> Grid:
    """Set aside the numeric columns that describe each sample, and are no features of it."""
    if not grid.may_hold_metadata or are_compositions(grid.values):
        return grid
    names, titles = grid.columns, set(map(key, filter(None, request.titles)))
    others = [j for j, name in enumerate(names) if not _may_be_taxon(name)]
    found = {j for j in others if ID_TITLE.fullmatch(names[j]) and _is_whole(grid, j)}
    shared = {j for j in others if titles and key(names[j]) in titles}
    records = {j for j in others if _is_record(names[j])} - found
    beside = _beside_composition(grid).intersection(others)
    if holds_taxa(grid):
        found |= shared | records | beside
        if grid.text and share(SYSTEMATIC, names) <= 1 / 2:
            unlike = _unlike_latin(grid, others) - found
            found |= {j for j in unlike if names[j].islower() or not _is_like_rest(grid, [j])}
            grid = _doubted(grid, unlike - found, "features", "metadata")
        around = _around_taxa(names, others)
        if request.features:  # what a model does not know is dropped later, if it can be read
            around = {j for j in around if not all(map(is_number, grid.names(j)))}
        elif not (found or grid.text):
            _refuse_doubt(grid, [j for j in sorted(around) if names[j].casefold() not in grid.kept])
        found |= around
    elif 2 * len(tried := shared | records) < len(names) and tried:
        rest = _rest(grid, tried | found)
        if are_compositions(rest) or (grid.is_transposed and grid.text):
            found |= tried
        elif kind_of(rest) != "measurements":
            found |= shared
            grid = _doubted(grid, records - shared, "features", "metadata")
    elif beside:
        grid = _doubted(grid, beside - found, "features", "metadata")
    return (
        grid.without(found, "metadata; --keep", as_text=True) if len(found) < len(names) else grid
    )


def _beside_composition(grid: Grid) -> set[int]:
    """Find the fewest columns at the ends without which each sample's shares make up a whole."""
    X, n = grid.values, len(grid.columns)
    sums = np.cumsum([0, *X.mean(axis=0)])
    ends = range(min(_MOST_BESIDE, n // 2))
    for before, after in sorted(product(ends, ends), key=sum):
        total = sums[n - after] - sums[before]
        if 2 * (before + after) < n and min(abs(total - 1), abs(total / 100 - 1)) <= ROUNDING:
            run = X[:, before : n - after]
            if are_compositions(run) and kind_of(run) != "counts":  # indicators sum to 1 too
                return {*range(before), *range(n - after, n)}
    return set()


def _unlike_latin(grid: Grid, others: list[int]) -> set[int]:
    """Find the names before the first Latin one and after the last."""
    odd, n = {j for j in others if not LATINATE.match(grid.columns[j])}, len(grid.columns)
    found = {*takewhile(odd.__contains__, range(n)), *takewhile(odd.__contains__, range(n)[::-1])}
    return found if 2 * len(found) < n else set()


def _rest(grid: Grid, columns: Collection[int]) -> csc_array:
    return grid.values[:, np.delete(np.arange(len(grid.columns)), list(columns))]


def _is_like_rest(grid: Grid, columns: list[int]) -> bool:
    """Tell whether some columns are counts if the others are, and only then."""
    return (kind_of(_rest(grid, columns)) == "counts") == (
        kind_of(grid.values[:, columns]) == "counts"
    )


def _doubted(grid: Grid, columns: Collection[int], role: str, other: str) -> Grid:
    titles = [t for j in sorted(columns) if (t := grid.columns[j]).casefold() not in grid.kept]
    note = f"Kept {listed(titles)} among the {role}. Leave out any that is {other} with --ignore."
    return grid.noted(note) if titles else grid


def _may_be_taxon(name: str) -> bool:
    return bool(SYSTEMATIC.match(name) or LATIN.match(name) or UNNAMED_TAXON.search(name))


def _is_record(title: str) -> bool:
    """Recognise pH, Age_years and host_age, but not a taxon such as Family XIII group."""
    words = words_of(title)
    last = words[-1:] if re.fullmatch(r"[a-z]\D*", title) else []
    return not METADATA_WORDS.isdisjoint([key(title), *words[:1], *last])


def _is_whole(grid: Grid, j: int) -> bool:
    numbers = filter(is_number, grid.head(j))
    return all(cell.strip().removesuffix(".0").isdecimal() for cell in numbers)


def _around_taxa(names: list[str], others: list[int]) -> set[int]:
    """Find the names before and after an unbroken run of OTUs, lineages or the like."""
    run = [j for j, name in enumerate(names) if others and SYSTEMATIC.match(name)]
    if not run or share(SYSTEMATIC, names) <= 1 / 2 or any(run[0] < j < run[-1] for j in others):
        return set()
    return set(others)


def _refuse_doubt(grid: Grid, columns: list[int]) -> None:
    """Stop if all the columns beside the taxa could be taxa too, by their titles and values."""
    titles = [grid.columns[j] for j in columns]
    if not columns or any(title[0].islower() or title[0] == "_" for title in titles):
        return
    is_total = any(_is_sum(grid.values, j, set(columns)) for j in columns)
    if not is_total and not are_compositions(_rest(grid, columns)) and _is_like_rest(grid, columns):
        raise FileError(
            f"In {grid.file}, {listed(titles)} could be features, or metadata beside them. "
            "Give --keep or --ignore with each name."
        )


def without_annotations(grid: Grid, request: Request) -> Grid:
    """Set aside the columns that describe each feature, where the others are samples."""
    titles, known = grid.columns, set(map(str.casefold, request.samples))
    # Samples' names tend to hold a digit, as in start_1; annotations' titles seldom do.
    coded = [j for j, title in enumerate(titles) if re.search(r"\d", title)]
    unknown = {j for j, title in enumerate(titles) if title.casefold() not in known}
    worded = unknown.difference(coded)
    found = {j for j in unknown if key(titles[j]) in {*RANK_HEADERS, *SUMMARIES, "log2foldchange"}}
    found |= {j for j in worded if {key(titles[j]), *words_of(titles[j])} & ANNOTATION_WORDS}
    if 3 * len(coded) >= 2 * (len(titles) - len(found)) > 0 and not known:
        odd = {
            j
            for j in worded - found
            if not coded[0] < j < coded[-1] and not CONTROL.search(titles[j])
        }
        are_counts = kind_of(grid.values[:, coded]) == "counts"
        found |= {j for j in odd if are_counts and kind_of(grid.values[:, [j]]) != "counts"}
        found |= {
            j for j in odd if found and titles[j][:1].islower() and titles[coded[0]][0].isupper()
        }
        grid = _doubted(grid, odd - found, "samples", "an annotation")
    if len(found) == len(titles):
        return grid
    return grid.without(found, "annotations; --keep", as_text=True)


def without_summaries(grid: Grid, request: Request) -> Grid:
    """Drop the rows of a grid of samples that are their total or mean."""
    known = set(map(str.casefold, request.samples))
    found = {i for i, name in enumerate(grid.rows) if key(name) in SUMMARIES}
    found = {i for i in found if grid.rows[i].casefold() not in known}
    X = grid.values
    if min(X.shape) >= _SURE_SUM and _is_sum(X.T, largest := int(np.argmax(X.sum(axis=1))), found):
        found.add(largest)
    return grid.by_rows(lambda turned: turned.without(found, "totals; --keep")) if found else grid


def without_shares(grid: Grid) -> Grid:
    """Where each column of counts has another for its fraction or percentage, keep the counts."""
    stems = [_COUNT.sub("", name) for name in grid.columns]
    position, found = dict(zip(stems, count())), enumerate(map(_SHARE.fullmatch, grid.columns))
    pairs = {j: position[split[1]] for j, split in found if split and split[1] in position}
    if len(pairs) < 2 or 3 * len(pairs) < len(stems):
        return grid
    shares, counts = (grid.values[:, list(side)] for side in (pairs, pairs.values()))
    if all(abs(_closed(shares, k) - _closed(counts, k)).max() > ROUNDING for k in (0, 1)):
        return grid
    return grid.renamed(stems).without(pairs, "shares of the counts; --keep")


def _closed(X: csc_array, axis: int) -> csc_array:
    """Divide by the sums along an axis."""
    sums = X.sum(axis=axis)
    return csc_array(X * np.expand_dims(1 / np.where(sums == 0, 1, sums), axis))


def without_totals(grid: Grid) -> Grid:
    """Drop a column that is the sum of the others, and with it any that is called a summary."""
    X, names = grid.values, grid.columns
    named = {j for j, name in enumerate(names) if key(name) in SUMMARIES or "total" in name.lower()}
    named = named if len(named) < _SURE_SUM else set()
    tried = named | ({int(np.argmax(X.sum(axis=0)))} if min(X.shape) >= _SURE_SUM else set())
    found = {j for j in tried if len(names) > 2 and (_is_sum(X, j, named) or _is_sum(X, j, set()))}
    if found or grid.is_transposed or holds_taxa(grid):
        found |= {j for j in named if key(names[j]) in SUMMARIES}
    return grid if len(found) == len(names) else grid.without(found, "totals; --keep")


def _is_sum(X: csr_array | csc_array, j: int, apart: set[int]) -> bool:
    """Tell whether column j is the sum of several others: all but those set ``apart``."""
    own, others = np.zeros(X.shape[1]), np.ones(X.shape[1])
    own[j], others[[j, *apart]] = 1, 0
    with np.errstate(all="ignore"):
        is_equal = np.allclose(X @ others, X @ own, rtol=ROUNDING, atol=0)
    return bool(is_equal and np.count_nonzero(others * abs(X).sum(axis=0)) > 1)
