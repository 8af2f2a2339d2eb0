"""Drafts of a folder or a file, which take their place only when they are complete."""

import errno
import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dec_regress.io.errors import FileError, listed
from dec_regress.io.files import FilePath
from dec_regress.io.output._swap import DRAFT, claim, files_in, flush, move_in, recover, swap

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def output_folder(
    path: FilePath, *, overwrite: bool = False, names: Collection[str] = ()
) -> Iterator[Path]:
    """Give a draft folder, whose files appear in ``path`` only if the block ends without error.

    The folder may exist, and other files in it are left alone.

    Parameters
    ----------
    path : path
        The folder of the result.
    overwrite : bool
        Whether an earlier result may be replaced.
    names : collection of str
        Every file that a result can have. An earlier result is then refused on entry, before
        any work, and none of its files outlives its replacement.

    Raises
    ------
    FileError
        If there is an earlier result, or the folder cannot be written.

    Examples
    --------
    >>> out = getfixture("tmp_path") / "out"
    >>> with output_folder(out) as draft:
    ...     _ = (draft / "answer.txt").write_text("42")
    ...     out.exists()
    False
    >>> (out / "answer.txt").read_text()
    '42'
    """
    folder = _resolved(path)
    with _reported(path):
        if folder.exists() and not folder.is_dir():
            raise FileError(f"{path} is a file. Name a folder for the result.")
        recover(folder)
        _earlier(folder, names, overwrite)
    with _workspace(folder, path) as workspace:
        yield workspace / "new"
        with _reported(path):
            written = files_in(workspace / "new")
            for name in written:
                flush(workspace / "new" / name)
            earlier = _earlier(folder, {*names, *written}, overwrite)
            if not folder.exists():
                folder.parent.mkdir(parents=True, exist_ok=True)
                (workspace / "new").rename(folder)
            elif not swap(workspace, folder, earlier):
                move_in(workspace, folder, earlier, written)


@contextmanager
def output_file(path: FilePath, *, overwrite: bool = False) -> Iterator[Path]:
    """Give a draft path, which becomes ``path`` only if the block ends without error.

    Parameters
    ----------
    path : path
        The file. The draft has the same name, in a hidden folder nearby.
    overwrite : bool
        Whether an earlier file may be replaced.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "answer.txt"
    >>> with output_file(path) as draft:
    ...     _ = draft.write_text("42")
    >>> path.read_text()
    '42'
    """
    file = _resolved(path)
    with _reported(path):
        recover(file.parent)
        _earlier(file.parent, [file.name], overwrite)
    with _workspace(file.parent, path) as workspace:
        yield (draft := workspace / "new" / file.name)
        with _reported(path):
            if _earlier(file.parent, [file.name], overwrite):
                shutil.copymode(file, draft)
            flush(draft)
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(file)


def _resolved(path: FilePath) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


def _earlier(folder: Path, names: Collection[str], overwrite: bool) -> list[str]:
    """List the files of an earlier result, if they may be replaced."""
    found = sorted(name for name in names if os.path.lexists(folder / name))
    for name in found:
        if not (folder / name).is_file():
            raise FileError(f"{folder / name} is not a plain file. Move it, or write elsewhere.")
    if found and not overwrite:
        raise FileError(
            f"{folder} already has {listed(found, 3)}. Write elsewhere, or give --overwrite."
        )
    return found


@contextmanager
def _workspace(folder: Path, path: FilePath) -> Iterator[Path]:
    """Make a hidden folder on the same disk as the result, and always clear it away."""
    with _reported(path):
        home = next(place for place in (folder, *folder.parents) if place.exists())
        if home != folder:
            recover(home)
        workspace = home / f"{DRAFT}{uuid.uuid4().hex}"
        (workspace / "new").mkdir(parents=True)
    try:
        with claim(workspace):
            yield workspace
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            recover(home, only=workspace)


@contextmanager
def _reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: FilePath, error: OSError) -> FileError:
    remedy = "Free some space, or write elsewhere" if error.errno in _NO_ROOM else "Write elsewhere"
    shown = "the result" if DRAFT in os.fspath(path) else path
    return FileError(f"Cannot write {shown}: {error.strerror or error}. {remedy}.")
