"""Figures, drawn with matplotlib.

Every function takes ``ax=None``, returns the axes and never calls ``show``. A figure of several
panels takes and returns an array of axes. Maps take ``positions``, by default :func:`layout`.
"""

from dec_regress.plotting.chains import plot_chain, plot_decomposition
from dec_regress.plotting.complexes import plot_complex, plot_covering
from dec_regress.plotting.fits import plot_fit
from dec_regress.plotting.history import plot_convergence, plot_gcv
from dec_regress.plotting.importance import plot_importance, plot_shape
from dec_regress.plotting.masses import plot_barriers, plot_masses
from dec_regress.plotting.passes import animate_passes, plot_passes
from dec_regress.plotting.persistence import plot_persistence
from dec_regress.plotting.positions import layout
from dec_regress.plotting.predictions import plot_intervals, plot_predictions
from dec_regress.plotting.probabilities import plot_calibration, plot_roc
from dec_regress.plotting.spectra import plot_filters, plot_spectrum

__all__ = [
    "animate_passes",
    "layout",
    "plot_barriers",
    "plot_calibration",
    "plot_chain",
    "plot_complex",
    "plot_convergence",
    "plot_covering",
    "plot_decomposition",
    "plot_filters",
    "plot_fit",
    "plot_gcv",
    "plot_importance",
    "plot_intervals",
    "plot_masses",
    "plot_passes",
    "plot_persistence",
    "plot_predictions",
    "plot_roc",
    "plot_shape",
    "plot_spectrum",
]
