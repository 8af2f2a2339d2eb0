"""Every warning that the analysis gave."""

from dec_regress.cli.analysis import Findings
from dec_regress.cli.report._html import Html, bullets, tag

POSITION, TITLE = 100, "Warnings"


def of_study(findings: Findings) -> list[Html]:
    """Return the section."""
    return [bullets(findings.warnings) if findings.warnings else tag("p", "There were none.")]
