"""Run the command as ``python -m dec_regress``."""

import sys

from dec_regress.cli import main

if __name__ == "__main__":
    sys.exit(main())
