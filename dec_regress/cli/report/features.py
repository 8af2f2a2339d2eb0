"""Which features matter, and the shape of the response along the first few."""

from functools import partial

from dec_regress.cli import answer, figures
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.report._html import Html, figure, note, tag
from dec_regress.cli.report._ranking import ranking

POSITION, TITLE = 30, "Which features matter"

_MOST_SHAPES = 6


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the ranking, and a small chart for each feature at its top."""
    if (found := analysis.importance) is None:
        return []
    if answer.verdict(analysis) != "signal":
        text = "The model has no clear signal, so no ranking is shown: it could be chance."
        return [tag("p", text)]
    method = (
        "Each feature was shuffled among held-out samples, together with those that correlate "
        "with it. Its importance is how far the share explained then falls, in percentage points, "
        f"with a {100 * found.level:g}% interval. Bold ones are clear even for the best of so many "
        "features. One whose part another can play ranks low, and none need be a cause. "
        "The whole list is in importance.csv, or in Python from model.importance()."
    )
    parts = [tag("p", answer.leading_features(analysis)), ranking(found), note(method)]
    charts = [
        figure(
            figures.alone(partial(figures.shape, name), analysis, figures.SMALL),
            f"{analysis.response.name} along {answer.short_name(name)}",
            is_captioned=False,
        )
        for name in answer.relied_on(found)[:_MOST_SHAPES]
    ]
    if charts:
        legend = (
            "The line is the mean held-out prediction when only this feature and its group are "
            "changed. The dots are the observed means, which also hold the effect of whatever "
            "else goes with the feature."
        )
        parts += [tag("div", *charts, class_="charts"), note(legend)]
    return parts
