"""Where the samples lie, in the geometry that made the prediction."""

from dec_regress.cli import answer, figures
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.answer import percent
from dec_regress.cli.report._explorer import explorer
from dec_regress.cli.report._html import Html, figure, pair, tag

POSITION, TITLE = 40, "Map of the samples"

# Barriers that lower the score by less than this share are not worth interpreting.
_SLIGHT = 0.03


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return which geometry is shown, the map to explore, and two still ones."""
    seen = "The observed response." + " Lines join neighbours." * (analysis.map.learned is None)
    panels = ((figures.observed_map, seen), (figures.fit_map, _caption_of_fit(analysis)))
    stills = pair(*(figure(figures.alone(panel, analysis), text) for panel, text in panels))
    return [tag("p", _geometry(analysis)), explorer(analysis, findings), stills]


def _geometry(analysis: Analysis) -> str:
    shown, mean = analysis.map, analysis.model.summary().contributions[-1].weight
    text = "Each mark is a sample. The map shows what is near what; its directions mean nothing. "
    share = f"{percent(shown.weight)} of the prediction"
    if shown.is_mean:
        return (
            f"{text}No geometry made the prediction: {percent(mean)} of it is the plain mean. The "
            "map is drawn in the given metric."
        )
    if shown.learned is None:
        return f"{text}It is drawn in the given metric, in which {share} was made."
    return (
        f"{text}It is drawn in {answer.geometry_name(shown.learned)}, which made {share}. Having "
        "seen the response, it sorts these samples better than it would new ones."
    )


def _caption_of_fit(analysis: Analysis) -> str:
    if not analysis.has_barriers:
        return "The fit. No barriers are drawn, since none on this map is known to help predict."
    fit = analysis.model.summary()
    gain = 1 - fit.refined_score / fit.fixed_score
    return (
        "The fit. Orange lines are barriers: links between neighbours that the refinement has all "
        f"but cut, where the fit jumps. That geometry made {percent(fit.contributions[0].weight)} "
        f"of the prediction, and they lowered its score by {gain:.1%}"
        f"{', so they matter little here' * (gain < _SLIGHT)}."
    )
