"""The vaginal microbiome study of Ravel et al. (2011), fetched once and cached."""

import hashlib
import logging
import os
import tempfile
from dataclasses import dataclass
from http.client import HTTPException
from io import BytesIO
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_COMMIT = "4bbfee98c911d861c40664e93fa1dee28bb415da"
_SOURCE = f"https://raw.githubusercontent.com/knights-lab/MLRepo/{_COMMIT}/datasets/ravel/"
_TABLE, _METADATA = "refseq/taxatable.txt", "mapping-orig.txt"
_SHA256 = {
    _TABLE: "8cb460339dedd5b0fbecc872760a66798045a03097474ad012d24190534a2a76",
    _METADATA: "dc2960f1a51d40cadcba4729ea07801734629af9d6bdbff667111086da59c6d9",
}
_TIMEOUT = 30  # seconds of silence from the server
_MOST_BYTES = 2**22  # several times the larger file
_CREDIT = (
    "Data of Ravel et al. (2011), Vaginal microbiome of reproductive-age women, as processed "
    "for the Microbiome Learning Repo (github.com/knights-lab/MLRepo, MIT licence)."
)


@dataclass(frozen=True, eq=False, repr=False)
class RavelData:
    """Read counts and clinical measures from the vaginal microbiome, one sample a woman.

    Attributes
    ----------
    X : ndarray of int, shape (394, 660)
        Read counts.
    sample_ids, feature_names : ndarray of str
        The accession of each sequencing run, and the lineage of each taxon. One taxon has
        no lineage, and is called "unnamed".
    ph : ndarray
        Vaginal pH; NaN where it was not recorded.
    nugent_score : ndarray
        The Nugent score for bacterial vaginosis, from 0 to 10.
    nugent_category, community_group, ethnic_group : ndarray of str
        The score in three bands, the study's community group, and the ethnic group.
    groups : ndarray of str
        The subject of each sample.
    credit : str
        Whose data this is, to print beside any result.
    """

    X: NDArray[np.int64]
    sample_ids: NDArray[np.str_]
    feature_names: NDArray[np.str_]
    ph: NDArray[np.float64]
    nugent_score: NDArray[np.float64]
    nugent_category: NDArray[np.str_]
    community_group: NDArray[np.str_]
    ethnic_group: NDArray[np.str_]
    groups: NDArray[np.str_]
    credit: str = _CREDIT

    def __repr__(self) -> str:
        return f"RavelData({self.X.shape[0]} samples, {self.X.shape[1]} taxa)"


def fetch_ravel2011(
    *, data_home: str | os.PathLike[str] | None = None, download: bool = True
) -> RavelData:
    """Load the vaginal microbiome study of Ravel et al. (2011), downloading it on first use.

    The two files (0.6 MB) come from a fixed commit of ``knights-lab/MLRepo`` on GitHub, under
    its MIT licence, and their SHA-256 is checked at every load. Please credit the study.

    Parameters
    ----------
    data_home : path, optional
        The folder that holds ``ravel2011/``. By default the environment variable
        ``DEC_REGRESS_DATA`` is tried, and then ``dec-regress`` in the user's cache
        (``XDG_CACHE_HOME`` or ``~/.cache``). A download goes to the first of these.
    download : bool
        If false, never touch the network.

    Raises
    ------
    OSError
        If sound files are neither there nor to be had. It says what to fetch, and where to.

    Examples
    --------
    >>> fetch_ravel2011()  # doctest: +SKIP
    RavelData(394 samples, 660 taxa)
    """
    folders = [home.expanduser() / "ravel2011" for home in _homes(data_home)]
    table, metadata = (
        pd.read_csv(BytesIO(_content(file, folders, download)), sep="\t", index_col=0)
        for file in (_TABLE, _METADATA)
    )
    metadata = metadata.loc[table.columns]
    return RavelData(
        X=np.ascontiguousarray(table.to_numpy(np.int64).T),
        sample_ids=np.array(list(table.columns)),
        feature_names=np.array(list(table.index.fillna("unnamed"))),
        ph=np.array(metadata["pH"], dtype=float),
        nugent_score=np.array(metadata["Nugent_score"], dtype=float),
        nugent_category=np.array(list(metadata["Nugent_score_category"])),
        community_group=np.array(list(metadata["Community_group"])),
        ethnic_group=np.array(list(metadata["Ethnic_Group"])),
        groups=np.array(list(metadata["Subject.ID"])),
    )


def _homes(data_home: str | os.PathLike[str] | None) -> list[Path]:
    if data_home is not None:
        return [Path(data_home)]
    chosen = os.environ.get("DEC_REGRESS_DATA")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "dec-regress"
    return [Path(chosen), cache] if chosen else [cache]


def _is_sound(file: str, content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == _SHA256[file]


def _content(file: str, folders: list[Path], download: bool) -> bytes:
    """Return the checked bytes of one file, from the first folder that has it or the network."""
    paths = [folder / Path(file).name for folder in folders]
    for path in paths:
        if path.is_file() and _is_sound(file, content := path.read_bytes()):
            return content
    obstacle = "downloading is turned off"
    # A different file of that name may be the user's own work, so it is never replaced.
    state = "has the wrong checksum" if paths[0].exists() else "is missing"
    if paths[0].exists():
        obstacle = "is left as it is"
    elif download:
        try:
            return _download(file, paths[0])
        except (OSError, HTTPException) as error:
            obstacle = f"the download failed ({error})"
    raise OSError(
        f"{paths[0].name} {state} and {obstacle}. Fetch {_SOURCE}{_TABLE} and "
        f"{_SOURCE}{_METADATA} and put both in {folders[0]}, or set DEC_REGRESS_DATA to a "
        "folder that has them in ravel2011/."
    )


def _download(file: str, path: Path) -> bytes:
    logging.getLogger(__name__).info("Downloading %s. %s", _SOURCE + file, _CREDIT)
    with urlopen(_SOURCE + file, timeout=_TIMEOUT) as reply:
        content: bytes = reply.read(_MOST_BYTES)
    if not _is_sound(file, content):
        raise OSError("what arrived has the wrong checksum")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_bytes(content)
        draft.replace(path)
    return content
