"""How the files were read, and whether the table suits the method."""

from dec_regress.cli.analysis import Findings
from dec_regress.cli.report._html import Html, bullets, tag

POSITION, TITLE = 110, "What was read"


def of_study(findings: Findings) -> list[Html]:
    """Return the section."""
    parts = [bullets(findings.notes)] if findings.notes else []
    if (found := findings.suitability) is not None:
        verdict = f"Judged without the response, the table is {found.verdict} for this method."
        parts += [tag("p", verdict), bullets(found.reasons)]
    return parts
