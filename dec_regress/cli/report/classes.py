"""How well the classes are told apart, and whether their probabilities can be believed."""

from dec_regress.cli import answer, figures
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.answer import percent
from dec_regress.cli.report._html import Html, figure, note, pair, table, tag
from dec_regress.io.errors import counted

POSITION, TITLE = 55, "Class by class"


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the scores of each class, the ROC curves and the calibration, all held out."""
    if not analysis.class_scores:
        return []
    rows = [
        [
            tag("span", score.name, tag("small", counted(score.size, "sample"))),
            percent(score.recall),
            "never named" if score.precision is None else percent(score.precision),
            percent(score.balanced_recall),
            tag(
                "span",
                f"{score.auc:.2f}",
                tag("small", f"{score.auc_lower:.2f}–{score.auc_upper:.2f}"),
            ),
        ]
        for score in analysis.class_scores
    ]
    header = ["Class", "Recall", "Precision", "Recall, classes equal", "AUC"]
    terms = (
        "Recall is the share of a class that is named rightly, and precision the share that is "
        "right of those given its name. The most probable class is seldom a rare one; with "
        "classes equal, each probability is first divided by the share of its class. The AUC is "
        "the chance that a sample of the class gets a higher probability than another sample: 0.5 "
        f"is guessing. Its {100 * analysis.level:g}% interval is over {answer.units(analysis)}."
    )
    captions = {
        figures.roc: "ROC curve, held out. Guessing follows the dashed line, whatever the sizes "
        "of the classes.",
        figures.calibration: "Calibration, held out. Probabilities that can be taken at their "
        "word follow the dashed line.",
    }
    charts = (figure(figures.alone(panel, analysis), text) for panel, text in captions.items())
    return [table(header, rows, "classes"), note(terms), pair(*charts)]
