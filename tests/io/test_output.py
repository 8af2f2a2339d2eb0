import csv
import errno
import os
import sys
from itertools import count

import numpy as np
import pandas as pd
import pytest

from dec_regress.io import FileError, output_file, output_folder, write_csv

OLD, NEW = {"a": "old", "b": "old", "stale": "old"}, {"a": "new", "b": "new"}
MINE = {"notes.txt": "mine", "plots/p.png": "mine"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def visible(folder):
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: path.read_text() for name, path in files.items() if name[0] != "."}


def replace(folder):
    with output_folder(folder, overwrite=True, names=OLD) as draft:
        fill(draft, NEW)


@pytest.mark.parametrize("before", [None, {}, MINE, OLD, OLD | MINE])
@pytest.mark.parametrize("inside", [False, True])
def test_a_result_replaces_the_earlier_one_and_nothing_else(before, inside, tmp_path, monkeypatch):
    out = tmp_path / "deep/out"
    if before is not None:
        out.mkdir(parents=True)
        fill(out, before)
        if inside:
            monkeypatch.chdir(out)
    replace(out)
    assert visible(out) == NEW | (MINE if "notes.txt" in (before or ()) else {})
    assert not list(tmp_path.rglob(".*")) and os.path.isdir(os.getcwd())


def test_an_earlier_result_is_never_overwritten_unasked(tmp_path):
    fill(tmp_path, OLD)
    with pytest.raises(FileError, match="--overwrite"), output_folder(tmp_path, names=["a"]):
        pytest.fail("The refusal should come before the work.")
    with pytest.raises(FileError, match="--overwrite"), output_folder(tmp_path) as draft:
        fill(draft, NEW)
    with pytest.raises(FileError, match="--overwrite"), output_file(tmp_path / "a"):
        pytest.fail("The refusal should come before the work.")
    assert visible(tmp_path) == OLD


def test_a_folder_of_the_users_is_never_replaced(tmp_path):
    fill(tmp_path, {"a/precious": "mine"})
    with pytest.raises(FileError, match="not a plain file"):
        replace(tmp_path)
    with pytest.raises(FileError, match="is a file"):
        replace(tmp_path / "a/precious")
    with pytest.raises(FileError, match="Cannot write"):
        replace(tmp_path / "a/precious/out")
    assert visible(tmp_path) == {"a/precious": "mine"}


def test_a_link_to_a_folder_stays_a_link(tmp_path):
    fill(tmp_path / "real", OLD)
    (tmp_path / "link").symlink_to(tmp_path / "real")
    replace(tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and visible(tmp_path / "real") == NEW


@pytest.mark.parametrize("writer", [output_folder, output_file])
def test_an_interruption_leaves_nothing(writer, tmp_path):
    with pytest.raises(KeyboardInterrupt), writer(tmp_path / "deep/out") as draft:
        (draft / "a" if draft.is_dir() else draft).write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_earlier_file(tmp_path):
    fill(tmp_path, OLD)
    with (
        pytest.raises(FileError, match="Free some space"),
        output_file(tmp_path / "a", overwrite=True) as draft,
    ):
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert visible(tmp_path) == OLD and len(list(tmp_path.iterdir())) == len(OLD)


def test_a_draft_in_progress_is_left_alone_by_another_writer(tmp_path):
    with output_folder(tmp_path) as draft:
        fill(draft, NEW)
        with output_file(tmp_path / "c") as other:
            other.write_text("other")
    assert visible(tmp_path) == NEW | {"c": "other"}


def fail_at(step, fault, patch):
    """Make the given change to the disk fail, counting from 0."""
    calls = count()

    def faulty(real):
        return lambda *args, **kwargs: fault() if next(calls) == step else real(*args, **kwargs)

    for name in ("rename", "replace", "fsync", "unlink", "rmdir"):
        patch.setattr(os, name, faulty(getattr(os, name)))
    return calls


@pytest.mark.parametrize("mine", [{}, MINE])
def test_a_full_disk_at_any_step_leaves_one_whole_result(mine, tmp_path):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    for step in count():
        fill(out := tmp_path / str(step), OLD | mine)
        with pytest.MonkeyPatch.context() as patch:
            calls, expected = fail_at(step, full, patch), NEW
            try:
                replace(out)
            except FileError:
                expected = OLD
        assert visible(out) == expected | mine
        if next(calls) <= step:
            break
    assert step > 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and an atomic exchange")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("mine", [{}, MINE])
def test_a_kill_at_any_step_loses_nothing(mine, tmp_path, monkeypatch):
    for step in count():
        fill(out := tmp_path / str(step), OLD | mine)
        if (child := os.fork()) == 0:
            try:
                fail_at(step, lambda: os._exit(9), monkeypatch)
                replace(out)
            finally:
                os._exit(0)
        was_killed = os.waitpid(child, 0)[1] != 0
        assert {"old", "new"} - set(visible(out).values()), "two results are mixed"
        if mine:  # files move one by one, and the next writer undoes an unfinished move
            with output_folder(out):
                pass
        assert visible(out) in (OLD | mine, NEW | mine)
        if not was_killed:
            break
    assert step > 3 and visible(out) == NEW | mine


def test_csv_keeps_ids_and_numbers_and_disarms_formulas(tmp_path):
    harmless = ["007", "1.10", "1e5", "-5", 'a "b", c', "é\nx", "a;=1"]
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "＝1"]
    ids = pd.Index(harmless + formulas, name="=id")
    values = np.r_[np.nan, -1 / np.arange(1, len(ids))]
    write_csv(pd.DataFrame({"-y": values, "class": ids}, index=ids), tmp_path / "f.csv")
    with open(tmp_path / "f.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    first, numbers, last = map(list, zip(*rows, strict=True))
    assert header == ["'=id", "'-y", "class"]
    assert first == last == harmless + ["'" + text for text in formulas]
    assert numbers[0] == "" and list(map(float, numbers[1:])) == values[1:].tolist()
    assert '"a;=1"' in (tmp_path / "f.csv").read_text(encoding="utf-8")
