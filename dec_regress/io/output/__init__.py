"""Writing a result whole or not at all."""

from dec_regress.io.output._drafts import output_file, output_folder

__all__ = ["output_file", "output_folder"]
