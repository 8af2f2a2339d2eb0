"""What the table adds to the covariates."""

from dec_regress.cli import answer
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.report._html import Html, note, share_bar, table, tag
from dec_regress.cli.report._ranking import ranking
from dec_regress.estimators.inference.errors import ALPHA

POSITION, TITLE = 20, "Beyond the covariates"


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the shares explained with and without the table, and the features that add."""
    if (found := analysis.adjustment) is None:
        return []
    shares = [("Covariates and table", found.by_both), ("Table alone", found.by_table)]
    if len(found.by_each) > 1:
        shares.append(("All covariates", found.by_covariates))
    shares += [(f"{name} alone", share) for name, share in found.by_each.items()]
    rows = [[name, share_bar(share)] for name, share in shares]
    units = answer.units(analysis)
    method = (
        f"All shares are for held-out {units}. The covariates enter as categories and smooth "
        "curves, with no interactions, and the table is fitted again to what they leave. The "
        f"p-value is from {found.n_permutations:,} permutations, which flip the signs of those "
        f"residuals, one {units[:-1]} at a time. The rest of this page and the fitted model use "
        "the table alone, and are not adjusted."
    )
    parts = [table(["Predicted from", "Explained"], rows, "scores"), note(method)]
    if found.importance is not None and found.p_value < ALPHA:
        scale = "As in the next section, but in points of the variation that the covariates leave."
        parts += [tag("h3", "The features that add"), ranking(found.importance, 5), note(scale)]
    return parts
