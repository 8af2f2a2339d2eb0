"""The formats of tables: one module each, found by looking in this folder.

A module defines ``FORMAT``, a :class:`~dec_regress.io.formats.base.Format`. Its file name is its
name for ``--format``. It needs only to label the grid and say which way round it is: numbers,
empty cells, totals and stacked ranks are dealt with afterwards, alike for every format.
"""

import pkgutil
from dataclasses import replace
from functools import cache
from importlib import import_module

from dec_regress.io.errors import FileError, check_choice
from dec_regress.io.files import FilePath
from dec_regress.io.formats.base import Format
from dec_regress.io.parsing.biom import read_biom
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import read_sheet
from dec_regress.io.parsing.source import open_source
from dec_regress.io.request import Request


@cache
def formats() -> dict[str, Format]:
    """Give every format by its name, in the order in which they are tried."""
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    modules = {name: import_module(f"{__name__}.{name}") for name in names}
    found = {name: module.FORMAT for name, module in modules.items() if hasattr(module, "FORMAT")}
    return dict(sorted(found.items(), key=lambda item: item[1].generality))


def read_grid(path: FilePath, request: Request) -> Grid:
    """Read a file in the format asked for, or in the first that recognises it."""
    check_choice("--format", request.format, formats())
    with open_source(path) as source:
        if source.format in ("json", "hdf5"):
            return replace(read_biom(source), kept=request.kept)
        sheet = read_sheet(source, sheet=request.sheet, encoding=request.encoding, flag="--sheet")
        sheet = replace(sheet, kept=request.kept)
        name = request.format or ("long" if request.long else None)
        tried = formats().values() if name is None else [formats()[name]]
        chosen = next((form for form in tried if form.recognises(sheet, request)), None)
        if chosen is None:
            raise FileError(f"{sheet.name} is not laid out as --format {name} is. Leave it out.")
        grid = chosen.read(sheet, request)
    return replace(grid, format=chosen.title or grid.format)
