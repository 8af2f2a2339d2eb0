"""Matching the names in one file to those in another, however a program has respelt them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

# What sequencers and pipelines add to the name of a sample, and what a float adds to a number.
_SUFFIX = re.compile(
    r"(?i)((?<=.)[._-](f(ast)?[aq]|fna|gz|bz2|[bs]am|txt|tsv|profiled?|metaphlan\d?|bugs.list"
    r"|kraken2?|k?report\d?|bracken|motus|kneaddata|paired|trimmed|sorted|[FR].filt|filt(ered)?"
    r"|(rel.)?abundance|coverage|rpks|cpm|relab|S\d+(?=_(L\d{3}|R[12])_).*|R[12]_001))+$"
)
# A sequencer's number, lane, read and barcode. Each could also be part of a sample's own name.
_RUN = re.compile(r"(\.(s\d+|l\d{3}|r[12]|001|[acgt]{6,}))+$")
_FLOAT = re.compile(r"(?<=\d)\.0+$")
_PUNCTUATION = re.compile(r"[\W_]+")
_R_PREFIX = re.compile(r"^x(?=[\d.])")
_PER_NAME = 3  # the spellings after this step rest on all the names, so they serve all or none


def match(
    names: Sequence[str], targets: Sequence[str], *, loosely: bool = True
) -> NDArray[np.intp]:
    """Give the position of each name among the targets, or -1.

    Names that are not there as written are tried in other spellings, each further from the last.
    A spelling counts only if it belongs to one name and one target, both still unmatched.
    """
    position = {target: j for j, target in enumerate(targets)}
    found = np.array([position.get(name, -1) for name in names], dtype=np.intp)
    if _is_complete(found, position):
        return found
    for step, (ours, theirs) in enumerate(_spellings(names, targets)):
        if step > _PER_NAME and (found >= 0).any():
            break
        here, there, taken = Counter(ours), Counter(theirs), set(found.tolist())
        free = {target: j for j, target in enumerate(theirs) if j not in taken}
        for i in np.flatnonzero(found < 0).tolist():
            if ours[i] in free and here[ours[i]] == there[ours[i]] == 1:
                j = free[ours[i]]
                found[i] = j if _could_be_respelt(names[i], targets[j]) else -1
        if _is_complete(found, position) or not loosely:
            break
    return found


def _spellings(
    names: Sequence[str], targets: Sequence[str]
) -> Iterator[tuple[list[str], list[str]]]:
    yield [name.casefold() for name in names], [target.casefold() for target in targets]
    ours, theirs = [*map(plain, names)], [*map(plain, targets)]
    yield ours, theirs
    bare_ours, bare_theirs = ([plain(bare(name)) for name in side] for side in (names, targets))
    yield bare_ours, theirs
    yield bare_ours, bare_theirs
    # One side only: a_before and a_after are not the same sample.
    yield [_RUN.sub("", name) for name in bare_ours], theirs
    for trimmed in _trimmed(bare_ours):
        yield trimmed, theirs
    yield ours, [_RUN.sub("", name) for name in bare_theirs]
    for trimmed in _trimmed(bare_theirs):
        yield ours, trimmed


def plain(name: str) -> str:
    """Reduce a name to what R's make.names and its like leave of it."""
    return _R_PREFIX.sub("", _PUNCTUATION.sub(".", name.casefold()))


def bare(name: str) -> str:
    """Take the folder and a pipeline's suffixes off a name: /runs/a_S1_L001_R1_001.fq gives a."""
    stem, count = _SUFFIX.subn("", name)
    return re.split(r"[/\\]", stem)[-1] if count else _FLOAT.sub("", name)


def _trimmed(names: list[str]) -> Iterator[list[str]]:
    """Cut off, word by word, an ending or a beginning that all the names share."""
    parts = [name.split(".") for name in names]
    if len(set(names)) < 2:
        return
    for count in range(_shared([words[::-1] for words in parts]), 0, -1):
        yield [".".join(words[:-count]) for words in parts]
    for count in range(_shared(parts), 0, -1):
        rests = [".".join(words[count:]) for words in parts]
        if not "".join(rests).isdecimal():  # what is left of otu_1, otu_2 would match any count
            yield rests


def _shared(parts: list[list[str]]) -> int:
    """Count the first words that all names have in common."""
    places = zip(*parts, strict=False)
    return sum(1 for _ in takewhile(lambda words: len(set(words)) == 1, places))


def _could_be_respelt(name: str, target: str) -> bool:
    """Tell CD4+ and CD4., which may be one sample, from CD4+ and CD4-."""
    ours, theirs = (re.findall(r"[^\w.]", bare(side)) for side in (name, target))
    return not Counter(ours) - Counter(theirs) or not Counter(theirs) - Counter(ours)


def _is_complete(found: NDArray[np.intp], position: dict[str, int]) -> bool:
    return int((found >= 0).sum()) >= min(len(found), len(position))


def overlaps(lists: Sequence[Sequence[str]], targets: Sequence[str]) -> list[int]:
    """Count the targets in each list of names; loosely, unless most are in one as written."""
    for loosely in (False, True):
        found = [match(list(dict.fromkeys(names)), targets, loosely=loosely) for names in lists]
        counts = [int((positions >= 0).sum()) for positions in found]
        if any(
            2 * n > len(names) and not "".join(names).isdecimal()
            for n, names in zip(counts, lists, strict=True)
        ):
            break
    return counts
