"""The flags that subcommands share, and the values that they take."""

from argparse import ArgumentTypeError
from typing import Any

SCHEMES = {
    "vertex-edge": "VertexEdgeScheme",
    "higher-order": "HigherOrderScheme",
    "off-diagonal": "OffDiagonalScheme",
    "rebuilding": "RebuildingScheme",
    "denoising": "DenoisingScheme",
    "multiresolution": "MultiresolutionScheme",
    "published": "PublishedScheme",
}


def add_geometry(group: Any, default_k: str) -> None:
    """Add what decides which samples are neighbours."""
    group.add_argument(
        "--metric",
        metavar="NAME",
        type=str.lower,
        help="for counts hellinger, aitchison, braycurtis or jensenshannon; or one of "
        "scikit-learn's (default: euclidean, or precomputed for distances)",
    )
    group.add_argument(
        "--k",
        metavar="N",
        type=_neighbours,
        default="auto",
        help=f"the neighbours of each sample (default: {default_k})",
    )


def add_seed(group: Any) -> None:
    """Add the seed."""
    text = "the same seed repeats a result exactly (default: 0)"
    group.add_argument("--seed", metavar="N", type=_seed, default=0, help=text)


def add_output(group: Any, metavar: str, default: str | None, text: str) -> None:
    """Add where the result goes, and the level of its intervals."""
    group.add_argument("--out", metavar=metavar, type=path, default=default, help=text)
    group.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    text = "the coverage of the intervals (default: 0.9)"
    group.add_argument("--level", metavar="P", type=_level, default=0.9, help=text)


def add_workers(group: Any) -> None:
    """Add where the refits run."""
    group.add_argument(
        "--jobs",
        metavar="N",
        type=_jobs,
        help="use N cores, and run N refits at once; -1 for all (default: one refit at a time, "
        "on all cores)",
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run the refits on this Dask cluster; needs dec-regress[dask]",
    )


def path(text: str) -> str:
    """Refuse the empty name, which an unset variable of the shell leaves."""
    if not text:
        raise ArgumentTypeError("the name is empty")
    return text


def _whole(text: str, least: int, most: float, wanted: str) -> int:
    if not (text.isdecimal() and least <= int(text) <= most):
        raise ArgumentTypeError(f"expected {wanted}, not {text!r}")
    return int(text)


def _neighbours(text: str) -> int | str:
    return text if text == "auto" else _whole(text, 1, 2**31, "'auto' or a whole number from 1 up")


def _seed(text: str) -> int:
    return _whole(text, 0, 2**32 - 1, f"a whole number from 0 to {2**32 - 1}")


def _jobs(text: str) -> int:
    return -1 if text == "-1" else _whole(text, 1, 2**16, "-1 or a whole number from 1 up")


def _level(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number between 0 and 1, such as 0.9, not {text!r}")
