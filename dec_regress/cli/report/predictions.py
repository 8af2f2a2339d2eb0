"""How the held-out predictions compare with what was observed."""

from dec_regress.cli import figures
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.report._html import Html, figure, pair, tag

POSITION, TITLE = 50, "Held-out predictions"


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the section."""
    if analysis.held_out is None:
        return []
    caption = "Observed against held-out predictions. " + (
        "In this confusion matrix the diagonal counts the samples whose class was predicted "
        "rightly, and the shade is the share of the row."
        if analysis.has_classes
        else "Perfect predictions would lie on the dashed line, and useless ones in a column."
    )
    other = "any other of its subject" if analysis.data.is_grouped else "its response"
    text = (
        f"Each prediction here comes from a fit that saw neither the sample nor {other}, so this "
        "is what to expect of new ones. The fitted values have seen the response, and lie closer "
        "to it. Their intervals hold on average over the samples, and least well beside a jump."
    )
    return [pair(figure(figures.alone(figures.predictions, analysis), caption), tag("p", text))]
