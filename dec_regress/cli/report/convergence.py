"""What the model is made of, and how its refinement went."""

from dec_regress.cli import answer, figures, summary
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.report._html import Html, bullets, facts, figure, pair, tag

POSITION, TITLE = 70, "Convergence"


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the views that are averaged, beside the passes of the first."""
    share = analysis.model.summary().contributions[0].weight
    caption = (
        "The score of the refined geometry, pass by pass. Each pass weakens the links across which "
        f"the fit jumps, and smooths again. It made {share:.0%} of the prediction."
    )
    picture = figure(figures.alone(figures.convergence, analysis), caption)
    views = tag("p", "The prediction comes from:"), bullets(answer.views(analysis))
    return [pair(picture, tag("div", *views, facts(dict(summary.outline(analysis)))))]
