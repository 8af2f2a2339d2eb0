import os
import shutil
import subprocess
import sys
from pathlib import Path

import dec_regress

PROGRAM = """
import sys
import numpy as np

sys.modules["gudhi"] = sys.modules["pyamg"] = None  # as on Linux on ARM
import dec_regress as dr

X = np.linspace(0, 1, 30)[:, None]
model = dr.GeometricRegressor(k=4).fit(X, X[:, 0])
print(dr.__file__, model.score(X, X[:, 0]) > 0.9, sep="\\n")
"""


def test_a_fit_needs_no_writable_folder_and_neither_gudhi_nor_pyamg(tmp_path):
    package = tmp_path / "dec_regress"
    source = Path(dec_regress.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root, but nobody can write below a plain file.
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (home := tmp_path / "home").touch()
    variables = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(home))
    command = [sys.executable, "-W", "error::UserWarning", "-c", PROGRAM]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.stdout.splitlines() == [str(package / "__init__.py"), "True"], done.stderr
