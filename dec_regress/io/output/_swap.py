"""Putting a finished draft in the place of an earlier result, so that a kill loses nothing.

A workspace holds the draft in ``new``. While files are moved one by one it also holds the
earlier files in ``old`` and a ``journal``, from which the move can be undone.
"""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

DRAFT = ".dec-regress-draft-"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def files_in(folder: Path) -> list[str]:
    """List the files under a folder, by their relative paths."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir())


def flush(file: Path) -> None:
    """Wait until a file is on the disk, which is when some disks first say that they are full."""
    with file.open("rb+" if sys.platform == "win32" else "rb") as stream:
        os.fsync(stream.fileno())


@contextmanager
def claim(workspace: Path) -> Iterator[bool]:
    """Lock a workspace for as long as this process lives; give whether it was free."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor = os.open(workspace, os.O_RDONLY)
    try:
        is_free = False
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_free = True
        yield is_free
    finally:
        os.close(descriptor)


def swap(workspace: Path, folder: Path, earlier: list[str]) -> bool:
    """Exchange the folder for the draft in one step, if it holds only a result and Linux can."""
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if exchange is None or set(os.listdir(folder)) != {*earlier, workspace.name}:
        return False
    if folder.samefile(os.curdir) or folder.stat().st_uid != workspace.stat().st_uid:
        return False
    beside = folder.parent / f"{workspace.name}-swap"
    try:
        shutil.copystat(folder, workspace / "new")
        os.chown(workspace / "new", -1, folder.stat().st_gid)
        (workspace / "new").rename(beside)
    except OSError:
        return False
    if exchange(_AT_FDCWD, bytes(beside), _AT_FDCWD, bytes(folder), _RENAME_EXCHANGE):
        beside.rename(workspace / "new")
        return False
    with suppress(OSError):
        for name in set(os.listdir(beside)) - {*earlier, workspace.name}:
            (beside / name).rename(folder / name)  # put there since the folder was listed
        shutil.rmtree(beside)
    return True


def move_in(workspace: Path, folder: Path, earlier: list[str], written: list[str]) -> None:
    """Move the earlier files out and then the new ones in, so that the two are never mixed."""
    (workspace / "plan").write_text(json.dumps(written), encoding="utf-8")
    flush(workspace / "plan")
    (workspace / "plan").rename(workspace / "journal")
    for name in earlier:
        _move(folder / name, workspace / "old" / name)
    for name in written:
        _move(workspace / "new" / name, folder / name)
    (workspace / "journal").unlink()


def recover(folder: Path, only: Path | None = None) -> None:
    """Undo an unfinished move and delete the workspace: the given one, or all abandoned ones."""
    if only is None:
        for workspace in folder.glob(DRAFT + "[0-9a-f]" * 32):
            with suppress(OSError), claim(workspace) as is_free:
                if (
                    is_free
                    and not workspace.is_symlink()
                    and workspace.stat().st_uid == os.getuid()
                ):
                    recover(folder, workspace)
        return
    if (only / "journal").exists():
        for name in json.loads((only / "journal").read_text(encoding="utf-8")):
            is_inside = (folder / name).resolve().is_relative_to(folder)
            if is_inside and (folder / name).exists() and not (only / "new" / name).exists():
                _move(folder / name, only / "new" / name)
        for name in files_in(only / "old"):
            _move(only / "old" / name, folder / name)
        (only / "journal").unlink()
    shutil.rmtree(only, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
