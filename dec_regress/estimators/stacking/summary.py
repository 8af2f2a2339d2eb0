"""What a fit consists of, and how well each part of it predicts."""

from dataclasses import dataclass

from dec_regress.numerics.notebook import html_table


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """One of the views that a model averages.

    Attributes
    ----------
    name : str
        The metric of its nerve, after "trend +" if it smooths the residuals of the trend.
    weight : float
        Its share of the prediction at a new row.
    fitted_weight : float
        Its share of the fitted values. That is larger for a view that uses a row's own response
        to tell on which side of a barrier the row lies.
    score : float
        Its own mean squared error of prediction.
    is_held_out : bool
        Whether that was measured on held-out samples, rather than estimated by GCV.
    """

    name: str
    weight: float
    score: float
    is_held_out: bool
    fitted_weight: float = float("nan")


@dataclass(frozen=True, kw_only=True, repr=False)
class FitSummary:
    """The outline of a fit. Printing it gives a table.

    Scores are mean squared errors of prediction, in the units of the response squared. Several
    responses are standardised first, and classes are coded as 0 and 1. The model was chosen
    by these scores, so they flatter it a little: cross-validate for an unbiased one.

    Attributes
    ----------
    n_samples, n_labelled, n_vertices : int
        The rows, those with a response, and the distinct ones.
    k, n_passes, stop_reason
        Those of the best refinement in the given metric.
    degrees_of_freedom : float
        Those of the smoothing and the trend. Learning a metric is not counted.
    score, fixed_score, refined_score, mean_score : float
        For the model; for the fixed and the refined geometry in the given metric; for the mean.
    trend_score : float or None
        For the trend alone, if it was fitted.
    contributions : tuple of Contribution
        The views that were tried. The first is the given metric, and the last the mean.
    """

    n_samples: int
    n_labelled: int
    n_vertices: int
    k: int
    n_passes: int
    stop_reason: str
    degrees_of_freedom: float
    score: float
    fixed_score: float
    refined_score: float
    mean_score: float
    trend_score: float | None
    contributions: tuple[Contribution, ...]

    def _repr_html_(self) -> str:
        rows = [(part.name, f"{part.weight:.0%}", part.score) for part in self.contributions]
        caption = f"{self.n_samples:,} samples: score {self.score:.4g}, mean {self.mean_score:.4g}"
        return html_table(caption, rows, ["view", "weight", "score"])

    def __repr__(self) -> str:
        alone = "" if self.trend_score is None else f", trend alone {self.trend_score:.4g}"
        width = max(len(part.name) for part in self.contributions)
        lines = [
            f"{self.n_samples:,} samples ({self.n_labelled:,} labelled, {self.n_vertices:,} "
            f"distinct), k = {self.k}, {self.n_passes} passes ({self.stop_reason}), "
            f"{self.degrees_of_freedom:.1f} degrees of freedom",
            f"score {self.score:.4g}; fixed geometry {self.fixed_score:.4g}, refined "
            f"{self.refined_score:.4g}{alone}, mean {self.mean_score:.4g}",
            f"{'':{width}}  weight  in fitted values  score",
            *(
                f"{part.name:{width}}  {part.weight:6.0%}  {part.fitted_weight:16.0%}  "
                f"{part.score:.4g} ({'held out' if part.is_held_out else 'GCV'})"
                for part in self.contributions
            ),
        ]
        return "\n".join(lines)
