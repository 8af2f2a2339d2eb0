"""The largest inputs that are read. docs/files.md states them."""

from dec_regress.io.errors import FileError

LIMITS = {
    "bytes": 2**36,  # 100,000 by 50,000 as text is 20 GB, and is streamed
    "bytes of JSON or XML": 2**31,  # their parsers take several times as much memory
    "bytes to unpack": 2**33,  # into a temporary file, for formats that need random access
    "characters in a line": 2**28,
    "rows": 10_000_000,
    "columns": 10_000_000,
    "nonzero values": 1_000_000_000,
    "distances": 1_000_000_000,
    "cells of metadata": 100_000_000,
}


def check_limit(name: str, amount: int, what: str) -> None:
    """Refuse the file ``name`` if it has too many of ``what``."""
    if amount > LIMITS[what]:
        smaller = "Filter it" + (", or save it as BIOM 2" if "bytes" in what else " or split it")
        raise FileError(f"{name} is past the limit of {LIMITS[what]:,} {what}. {smaller}.")
