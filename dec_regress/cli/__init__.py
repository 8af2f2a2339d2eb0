"""The command ``dec-regress``. Until a subcommand runs, it needs only the standard library."""

from dec_regress.cli._main import main

__all__ = ["main"]
