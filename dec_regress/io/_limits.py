"""The former home of :mod:`dec_regress.io.limits`."""

from dec_regress.io.limits import LIMITS, check_limit

__all__ = ["LIMITS", "check_limit"]
