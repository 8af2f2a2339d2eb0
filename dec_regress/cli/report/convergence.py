"""What the model is made of, and how its refinement went."""

from dec_regress.cli import answer, figures, summary
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.report._html import Html, bullets, facts, figure, pair, tag

POSITION, TITLE = 70, "Convergence"


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the section."""
    model = analysis.model
    caption = (
        "The score of the geometry in the given metric, pass by pass. Each pass weakens the links "
        "across which the fit jumps, and smooths again."
    )
    picture = figure(figures.alone(figures.convergence, analysis), caption)
    parts = [part for part in model.summary().contributions if part.weight >= 0.005]
    return [
        pair(
            picture,
            tag(
                "div",
                facts(dict(summary.outline(analysis))),
                tag("p", "The model averages these fits:"),
                bullets(f"{part.weight:.0%} {answer.view_name(part.name)}" for part in parts),
            ),
        )
    ]
