"""From arguments to an exit code."""

import re
import signal
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from typing import Any

from dec_regress.cli._arguments import COMMANDS, parse
from dec_regress.cli.console import Console

# A process that a signal ends reports 128 and the signal's number.
_FAILED, _INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 1, 130, 141, 143


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, by default the process's, and return its exit code.

    Examples
    --------
    >>> main(["--version"])
    dec-regress ...
    0
    """
    console = Console()
    try:
        with _orderly_termination():
            code = _run(argv, console)
    except SystemExit as stop:
        code = int(stop.code or 0)
    except KeyboardInterrupt:
        console.error("Interrupted.")
        code = _INTERRUPTED
    console.flush()
    if code or console.failure is None:
        return code
    if isinstance(console.failure, BrokenPipeError):
        return _PIPE_CLOSED
    console.error(f"Cannot write to standard output: {console.failure.strerror}.")
    return _FAILED


def _run(argv: Sequence[str] | None, console: Console) -> int:
    try:
        with redirect_stdout(StringIO()) as shown:  # the console copes with any code page
            options = parse(argv)
    finally:
        console.write(shown.getvalue())
    console.is_quiet = options.quiet
    try:
        with console.showing_warnings():
            COMMANDS[options.command].run(options, console)
    except Exception as error:
        # Compiled code and imports pass on an interruption wrapped in an error of their own.
        for cause in _causes(error):
            if isinstance(cause, KeyboardInterrupt | SystemExit):
                raise cause from None
        if not isinstance(error, ValueError | OSError | MemoryError):
            raise
        if options.traceback:
            traceback.print_exc()
        console.error(_explain(error))
        return _FAILED
    return 0


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, ValueError):
        return re.sub(r"^(k|metric)\b(?= ?=| must)", r"--\1", str(error))
    return "There is not enough memory. Try a lower --k, fewer --jobs, or part of the samples."


@contextmanager
def _orderly_termination() -> Iterator[None]:
    """Let ``kill`` unwind the stack as Ctrl-C does, so that no draft is left behind."""

    def stop(*_: Any) -> None:
        raise SystemExit(_TERMINATED)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
