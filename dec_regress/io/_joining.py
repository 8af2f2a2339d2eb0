"""Pairing the samples of a table with the rows of its metadata."""

from dataclasses import replace

from dec_regress.io._samples import Samples
from dec_regress.io.errors import FileError, counted, listed, quoted
from dec_regress.io.ids import are_counting, best_match
from dec_regress.io.matching import bare, match, plain
from dec_regress.io.metadata import Records
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.names import are_distinct, check_distinct, key
from dec_regress.io.parsing.vocabulary import ID_HEADERS, ID_TITLE


def join(samples: Samples, records: Records, notes: list[str], *, is_asked: bool) -> Samples:
    """Keep the samples that the metadata describes, and put its columns before their own text.

    ``is_asked`` tells whether the user has named a column of ids.
    """
    column = _id_column(samples, records)
    ids = column.texts()
    check_distinct([name for name in ids if name], "sample ids", records.name)
    rows = match(samples.ids, ids).tolist()
    strays = [name for name, row in zip(samples.ids, rows, strict=True) if row < 0]
    unused = [ids[row] for row in sorted(set(range(len(ids))) - set(rows))]
    _refuse_doubt(strays, unused, samples.name, records.name)
    if not (kept := [i for i, row in enumerate(rows) if row >= 0]):
        raise FileError(
            f"No sample of {samples.name} ({listed(samples.ids, 3)}) is in {records.name} "
            f"({listed(ids, 3)}). Spell the ids alike in both, or check --orientation, "
            "--id-column and --metadata-id-column."
        )
    if strays[:1] == ["0"] and samples.ids == [str(i) for i in range(len(rows))]:
        raise FileError(
            f"{samples.name} counts its samples from 0, and {records.name} has no sample 0. "
            "Samples are never matched by position: give them the same ids in both."
        )
    samples, rows = samples.take(kept), [rows[i] for i in kept]
    columns = [other.take(rows) for other in records.columns]
    if not is_asked and are_counting(ids):
        _refuse_disagreement(samples.text, columns, column.name)

    ours = "the header" if samples.id_title is None else _called(samples.id_title)
    notes.append(
        f"Matched {counted(len(kept), 'sample')} by id: {ours} of {samples.name} to "
        f"{_called(column.name)} of {records.name} ({records.format})."
    )
    pairs = [(name, ids[row]) for name, row in zip(samples.ids, rows, strict=True)]
    if respelt := {a: b for a, b in pairs if a.casefold() != b.casefold()}:
        example = " is ".join(map(quoted, next(iter(respelt.items()))))
        notes.append(
            f"A program seems to have changed {counted(len(respelt), 'id')}, each with only one "
            f"match: {example}. They are spelt as in {records.name}."
        )
        names = [respelt.get(name, name) for name in samples.ids]
        features = names if samples.kind == "distances" else samples.features
        samples = replace(samples, ids=names, features=features)
    if strays:
        count = counted(len(strays), "sample")
        notes.append(f"Dropped {count} with no row in {records.name}: {listed(strays, 3)}.")
    if unused:
        count = counted(len(unused), "sample")
        notes.append(f"Ignored {count} of {records.name} not in the table: {listed(unused, 3)}.")
    return replace(samples, text=columns + samples.text)


def _id_column(samples: Samples, records: Records) -> Column:
    title = key(samples.id_title or "")
    if samples.has_ids and records.unsure is not None:
        column, names = records.columns[records.unsure], records.names(records.unsure)
        is_found = not are_counting(names) and 2 * len({*names} & {*samples.ids}) > len(samples.ids)
        if is_found or (title and key(column.name) == title):
            return column
    for name, has_ids, flag in (
        (samples.name, samples.has_ids, "--id-column"),
        (records.name, records.has_ids, "--metadata-id-column"),
    ):
        if not has_ids:
            raise FileError(
                f"{name} has only row numbers, or no ids that are in the other file, and samples "
                f"are never matched by position. Add a column of ids, or give {flag} with the "
                f"name or number of theirs, such as {flag} 1."
            )
    order = sorted(records.id_at, key=lambda j: key(records.columns[j].name) != title or not title)
    best = best_match({j: records.names(j) for j in order}, samples.ids)
    return records.columns[order[0] if best is None else best]


def _called(title: str) -> str:
    return f"the column {quoted(title)}" if title else "the untitled column"


def _refuse_doubt(strays: list[str], unused: list[str], table: str, metadata: str) -> None:
    """Stop where respelt ids could be matched in more than one way."""
    alike: dict[str, tuple[list[str], list[str]]] = {}
    for side, names in enumerate((strays, unused) if strays and unused else ()):
        for name in names:
            alike.setdefault(plain(bare(name)), ([], []))[side].append(name)
    for ours, theirs in alike.values():
        if ours and theirs and len(ours + theirs) > 2:
            raise FileError(
                f"{listed(ours)} of {table} could be {listed(theirs)} of {metadata}. A pipeline "
                "or R (make.names, check.names) may have changed the ids. Spell them alike in both."
            )


def _refuse_disagreement(ours: list[Column], theirs: list[Column], title: str) -> None:
    """Stop where small numbers pair the rows in one way, and other ids in another."""
    by_title = {key(column.name): column for column in theirs}
    for column in ours:
        is_id = key(column.name) in ID_HEADERS or ID_TITLE.fullmatch(column.name)
        if is_id and (other := by_title.get(key(column.name))) is not None:
            a, b = column.texts(), other.texts()
            if a != b and are_distinct(a) and are_distinct(b) and len({*a} & {*b}) > len(a) / 2:
                raise FileError(
                    f"The columns {quoted(title)} and {quoted(column.name)} pair the rows of "
                    f"{column.file} and {other.file} in different ways. Name the ids with "
                    "--id-column and --metadata-id-column."
                )
