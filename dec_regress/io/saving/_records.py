"""All records. Importing this module registers them."""

from dec_regress.io.saving import _calculus, _models  # noqa: F401
from dec_regress.io.saving._record import RECORDS, record_of

__all__ = ["RECORDS", "record_of"]
