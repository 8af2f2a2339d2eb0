"""Where the samples lie, and the fit on them."""

from dec_regress.cli import figures
from dec_regress.cli.analysis import Analysis
from dec_regress.cli.report._html import Html, figure, pair

POSITION, TITLE = 40, "Map of the samples"
# Barriers that lower the score by less than this share are not worth interpreting.
_SLIGHT = 0.03


def of_response(analysis: Analysis) -> list[Html]:
    """Return the section."""
    fit, scores = "The fit. It has no barriers that help to predict.", analysis.model.summary()
    if analysis.has_barriers:
        gain = 1 - scores.refined_score / scores.fixed_score
        fit = (
            "The fit. Orange lines are barriers: links between neighbours that the refinement has "
            f"all but cut, where the fit jumps. It lowered the score by {gain:.1%}"
            f"{', so they matter little here' * (gain < _SLIGHT)}."
        )
    seen = (
        "The observed response. Each mark is a sample, and lines join neighbours. The map shows "
        "what is near what; its directions mean nothing."
    )
    panels = ((figures.observed_map, seen), (figures.fit_map, fit))
    return [pair(*(figure(figures.alone(panel, analysis), text) for panel, text in panels))]
