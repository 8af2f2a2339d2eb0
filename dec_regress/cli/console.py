"""All that the command prints: results on stdout, and progress, warnings and errors on stderr."""

import logging
import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO


class Console:
    """The two streams. One that closes or fills up is abandoned, and the work goes on.

    Attributes
    ----------
    warnings : list of str
        Each warning so far, once.
    failure : OSError or None
        Why stdout could not be written.
    """

    def __init__(self) -> None:
        self.is_quiet = False
        self.warnings: list[str] = []
        self.failure: OSError | None = None

    def say(self, *lines: str) -> None:
        """Print lines of the summary."""
        for line in () if self.is_quiet else lines:
            self._line(sys.stdout, line)

    def progress(self, *lines: str) -> None:
        """Tell what is being done."""
        for line in () if self.is_quiet else lines:
            self._line(sys.stderr, line)

    def warn(self, message: str) -> None:
        """Print a warning, and keep it for the report."""
        if (message := " ".join(message.split())) not in self.warnings:
            self.warnings.append(message)
            self._line(sys.stderr, f"warning: {message}")

    def error(self, message: str) -> None:
        """Print why the command ends, on one line."""
        self._write(
            sys.stderr, _printable(f"dec-regress: error: {' '.join(message.split())}") + "\n"
        )

    def write(self, text: str) -> None:
        """Print a result as it is, quiet or not."""
        self._write(sys.stdout, text)

    def write_file(self, content: bytes) -> None:
        """Print a UTF-8 file. Redirected, it keeps its bytes: a code page would garble the ids."""
        if hasattr(sys.stdout, "buffer") and not sys.stdout.isatty():
            self._write(sys.stdout, content)
        else:
            self._write(sys.stdout, content.decode("utf-8-sig"))

    def flush(self) -> None:
        """Send on whatever others have printed."""
        self._write(sys.stdout, "")
        self._write(sys.stderr, "")

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Show the library's warnings as plain lines, with no source code."""

        def show(message: Any, *_: Any, **__: Any) -> None:
            self.warn(str(message))

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            for for_programmers in (DeprecationWarning, FutureWarning, ResourceWarning):
                warnings.simplefilter("ignore", for_programmers)
            warnings.showwarning = show
            # With no writable home matplotlib logs two alarming lines, and then works.
            log = logging.getLogger("matplotlib")
            level = log.level
            log.setLevel(logging.ERROR)
            try:
                yield
            finally:
                log.setLevel(level)

    def _line(self, stream: TextIO | None, text: str) -> None:
        text = _printable(text)
        if stream is not None and stream.isatty():
            width = max(shutil.get_terminal_size().columns - 1, 40)
            whole: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
            text = textwrap.fill(text, width, subsequent_indent="  ", **whole)
        self._write(stream, text + "\n")

    def _write(self, stream: TextIO | None, text: str | bytes) -> None:
        if stream is None:
            return
        encoding = stream.encoding or "utf-8"
        try:
            if isinstance(text, bytes):
                stream.buffer.write(text)
            else:
                stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            stream.flush()
        except OSError as error:
            if stream is sys.stdout:
                self.failure = self.failure or error
            # Python flushes the streams as it exits, and would complain of this one.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def _printable(text: str) -> str:
    """Blank the control characters, by which a name in a file could steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)
