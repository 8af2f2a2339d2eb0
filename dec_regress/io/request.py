"""What the caller asks of a table, and knows about it."""

from collections.abc import Sequence
from dataclasses import dataclass

from dec_regress.io.errors import check_choice
from dec_regress.io.parsing.vocabulary import RANKS

ORIENTATIONS = ("samples-in-rows", "samples-in-columns")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of :func:`read_table`, and what other files say of the table.

    Attributes
    ----------
    roles : sequence of str
        The titles of the responses, groups and time, which are no features.
    samples, titles : sequence of str
        The ids in the metadata, and the titles of its columns.
    features : sequence of str
        The features of a model.
    """

    format: str | None = None
    orientation: str | None = None
    rank: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    id_column: str | None = None
    blank: str | None = None
    long: Sequence[str] = ()
    ignore: Sequence[str] = ()
    keep: Sequence[str] = ()
    roles: Sequence[str] = ()
    samples: Sequence[str] = ()
    titles: Sequence[str] = ()
    features: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_choice("--orientation", self.orientation, ORIENTATIONS)
        check_choice("--rank", self.rank, (*RANKS, "all"))
        check_choice("--blank", self.blank, ("zero", "error"))

    @property
    def reserved(self) -> list[str]:
        """The titles of the columns, or rows, that hold no values."""
        return [*self.roles, *self.ignore]

    @property
    def kept(self) -> frozenset[str]:
        """The names, in lower case, that no rule may leave out."""
        return frozenset(name.casefold() for name in (*self.keep, *self.features))


def as_names(names: str | Sequence[str] | None) -> list[str]:
    """Take one name or several."""
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))
