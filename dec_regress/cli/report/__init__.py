"""report.html: one page that needs no network, and opens with the answer.

Each file here without a leading underscore is a section. It defines ``POSITION``, by which the
sections are sorted, ``TITLE``, and one of two functions that return a list of ``Html``:
``of_response(analysis, findings)``, called for each response, or ``of_study(findings)``, called
once. An empty list leaves the section out.
"""

from dec_regress.cli.report._from_model import write_report
from dec_regress.cli.report._page import page

__all__ = ["page", "write_report"]
