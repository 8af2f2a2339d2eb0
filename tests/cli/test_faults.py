import errno
import os
import signal
import socket
import sys
from pathlib import Path

import pytest

from dec_regress.cli import figures, main, report, workers
from dec_regress.cli.commands import _fit_study
from dec_regress.cli.console import Console

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pipes")


def failing(error):
    def fail(*args, **kwargs):
        raise error

    return fail


@posix
@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_leaves_no_traceback_and_no_output(fit, monkeypatch, sent, code):
    monkeypatch.setattr(figures, "overview", lambda analyses: signal.raise_signal(sent))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        stopped = fit("--response risk --fit-only")
    finally:
        signal.signal(signal.SIGINT, before)
    assert stopped.code == code
    assert list(stopped.folder.parent.iterdir()) == []


def test_an_interruption_inside_another_error_is_an_interruption(fit, monkeypatch):
    wrapped = SystemError("a compiled function returned with an exception set")
    wrapped.__cause__ = KeyboardInterrupt()
    monkeypatch.setattr(_fit_study, "_analyse", failing(wrapped))
    assert fit("--response risk").code == 130


def test_a_full_disk_leaves_the_earlier_result_whole(fit, monkeypatch, tmp_path):
    (tmp_path / "fitted.csv").write_text("earlier")
    monkeypatch.setattr(figures, "overview", failing(OSError(errno.ENOSPC, "No space left")))
    assert "Free some space" in fit("--response risk --fit-only --overwrite", out=tmp_path).error
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"fitted.csv": "earlier"}


def test_a_lack_of_memory_gets_one_line_and_a_bug_its_traceback(fit, monkeypatch):
    monkeypatch.setattr(_fit_study, "GeometricRegressor", failing(MemoryError()))
    assert "not enough memory" in fit("--response risk").error
    assert "Traceback" in fit("--response risk --traceback").err
    monkeypatch.setattr(_fit_study, "GeometricRegressor", failing(KeyError("a bug")))
    with pytest.raises(KeyError):
        fit("--response risk")


@posix
def test_a_closed_pipe_does_not_cost_the_result(data, tmp_path, monkeypatch, capsys):
    reading, writing = os.pipe()
    os.close(reading)
    monkeypatch.chdir(data)
    monkeypatch.setattr(figures, "overview", lambda analyses: b"")
    line = "fit counts.csv --metadata samples.csv --response risk --k 5 --fit-only --out"
    with open(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main([*line.split(), str(tmp_path)]) == 141
    assert (tmp_path / "fitted.csv").exists()
    assert "error" not in capsys.readouterr().err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_an_error(data, monkeypatch, capsys):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(["check", str(data / "counts.csv"), "--metric", "hellinger"]) == 1
    assert "Cannot write to standard output" in capsys.readouterr().err


def test_names_cannot_steer_the_terminal(capsys):
    Console().say("a\x1b[2Jb")
    assert capsys.readouterr().out == "a [2Jb\n"


def test_a_cluster_gives_the_serial_result(fit, regression, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(figures, "overview", lambda analyses: b"")
    monkeypatch.setattr(report, "page", lambda *parts: "")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    local |= {"processes": False, "protocol": "tcp"}  # a new process would import and compile again
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        done = fit(f"--response risk --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks >= 25
    assert done.fitted.equals(regression.fitted)


def test_an_absent_scheduler_gets_one_line(fit, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_PATIENCE", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # held, so that nothing else listens there
        failed = fit(f"--response risk --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert "No Dask scheduler answers" in failed.error


def test_a_scheduler_without_dask_names_the_extra(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "dec-regress[dask]" in fit("--response risk --scheduler unused").error
