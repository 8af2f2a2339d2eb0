"""The result of sylph profile: a row for each genome that was found in each sample."""

from dec_regress.io.errors import FileError
from dec_regress.io.formats.base import Format, pivoted
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for the files of the samples and of the genomes."""
    return sheet.keys[:2] == ["samplefile", "genomefile"]


def read(sheet: Sheet, request: Request) -> Grid:
    """Spread out the taxonomic abundances."""
    if "taxonomicabundance" not in sheet.keys:
        raise FileError(f"{sheet.name} is from sylph query, without abundances. Run sylph profile.")
    values = sheet.keys.index("taxonomicabundance")
    return pivoted(sheet.grid, 0, 1, values).as_samples(of_abundances=True)


FORMAT = Format("sylph", recognises, read)
