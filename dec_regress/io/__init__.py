"""Reading tables, and saving results."""

from dec_regress.io.alignment import AlignedTable, read_aligned
from dec_regress.io.csv_writer import write_csv
from dec_regress.io.errors import FileError
from dec_regress.io.mesh import read_mesh, write_mesh
from dec_regress.io.metadata import read_metadata
from dec_regress.io.output import output_file, output_folder
from dec_regress.io.response import Response
from dec_regress.io.saving import load, read_extra, save
from dec_regress.io.study import Study, read_study
from dec_regress.io.table import read_table

__all__ = [
    "AlignedTable",
    "FileError",
    "Response",
    "Study",
    "load",
    "output_file",
    "output_folder",
    "read_aligned",
    "read_extra",
    "read_mesh",
    "read_metadata",
    "read_study",
    "read_table",
    "save",
    "write_csv",
    "write_mesh",
]
