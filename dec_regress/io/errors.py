"""The one error for a file that cannot be used, and the wording of messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

_MOST_LISTED = 8
_MOST_QUOTED = 60


class FileError(ValueError):
    """A file cannot be read or written as asked; one line gives the cause and the remedy.

    A remedy such as ``--id-column`` is a flag of the command. In Python it is the keyword of
    the same name, ``id_column``.
    """

    def __init__(self, message: str) -> None:
        super().__init__("".join(c if c.isprintable() else " " for c in message))


def quoted(text: str) -> str:
    """Quote the user's text, shortened and with control characters escaped."""
    half = _MOST_QUOTED // 2
    return repr(str(text) if len(text) <= _MOST_QUOTED else f"{text[:half]}...{text[-half:]}")


def listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Quote the first few names, and count the rest."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    """Write a number with its noun: 1 sample, 2 samples."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_choice(flag: str, value: str | None, choices: Iterable[str]) -> None:
    """Require an option to be unset, or one of its choices."""
    if value is not None and value not in tuple(choices):
        raise FileError(f"{flag} cannot be {value!r}. Choose from {listed(choices, 12)}.")


def import_extra(module: str, extra: str, name: str) -> ModuleType:
    """Import the optional package that the file ``name`` needs."""
    try:
        return import_module(module)
    except ImportError as error:
        raise FileError(
            f"{name} needs {module}. Install it with: pip install 'dec-regress[{extra}]'"
        ) from error


def damaged(name: str, cause: object) -> FileError:
    """Make the error for a file that breaks the rules of its format."""
    return FileError(
        f"{name} is damaged or cut short ({str(cause)[:120]}). Copy or export it again."
    )


@contextmanager
def parsing(name: str) -> Iterator[None]:
    """Run another library's parser, which may raise anything at all on damaged bytes."""
    try:
        yield
    except FileError:
        raise
    except Exception as error:
        raise damaged(name, error) from error
