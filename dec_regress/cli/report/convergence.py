"""What the model is made of, and how its refinement went."""

from dec_regress.cli import figures, summary
from dec_regress.cli.analysis import Analysis
from dec_regress.cli.report._html import Html, bullets, facts, figure, pair, tag

POSITION, TITLE = 70, "Convergence"


def of_response(analysis: Analysis) -> list[Html]:
    """Return the section."""
    model = analysis.model
    caption = (
        "The score of the geometry, pass by pass. Each pass weakens the links across which the "
        "fit jumps, and smooths again."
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
                bullets(f"{part.weight:.0%} {_part(part.name)}" for part in parts),
            ),
        )
    ]


def _part(name: str) -> str:
    words = {
        "given metric": "the refined geometry",
        "trend + ": "a linear trend, plus ",
        "TangentCorrection()": "local planes",
        "TrendMetric()": "a geometry stretched along the trend",
        "RelevanceMetric()": "a geometry of the relevant features",
    }
    for code, plain in words.items():
        name = name.replace(code, plain)
    return "the mean" if name == "mean" else name
