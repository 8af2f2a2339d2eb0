import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import numpy as np
import pytest

from dec_regress.datasets import fetch_ravel2011, ravel

FILES = {
    "refseq/taxatable.txt": b"#OTU ID\tb\ta\nt1\t1\t2\nt2\t3\t4\n\t0\t5\n",
    "mapping-orig.txt": b"#SampleID\tSubject.ID\tEthnic_Group\tpH\tNugent_score\t"
    b"Nugent_score_category\tCommunity_group\n"
    b"a\tS1\tAsian\t4\t0\tlow\tI\nb\tS2\tWhite\tNA\t8\thigh\tIV\nc\tS3\tBlack\t5\t1\tlow\tII\n",
}


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    """Stand a local server in for the real one, in every test."""
    root, requests = tmp_path / "site", []
    (root / "refseq").mkdir(parents=True)
    for name, content in FILES.items():
        (root / name).write_bytes(content)

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *args):
            requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setattr(ravel, "_SOURCE", f"http://127.0.0.1:{server.server_port}/")
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
        monkeypatch.setattr(ravel, "_SHA256", sums)
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.delenv("DEC_REGRESS_DATA", raising=False)
        yield SimpleNamespace(root=root, requests=requests)
        server.shutdown()


def test_samples_are_matched_by_id():
    data = fetch_ravel2011()
    assert data.X.tolist() == [[1, 3, 0], [2, 4, 5]]
    assert data.groups.tolist() == ["S2", "S1"]
    np.testing.assert_array_equal(data.ph, [np.nan, 4])
    assert "Ravel et al." in data.credit


def test_a_taxon_without_a_lineage_is_called_unnamed():
    assert fetch_ravel2011().feature_names.tolist() == ["t1", "t2", "unnamed"]


def test_the_files_are_downloaded_once(site, tmp_path):
    fetch_ravel2011()
    fetch_ravel2011()
    assert len(site.requests) == 2
    cached = tmp_path / "cache/dec-regress/ravel2011"
    assert sorted(path.name for path in cached.iterdir()) == ["mapping-orig.txt", "taxatable.txt"]


def test_the_environment_variable_comes_first(site, tmp_path, monkeypatch):
    fetch_ravel2011(data_home=tmp_path / "mine")
    monkeypatch.setenv("DEC_REGRESS_DATA", str(tmp_path / "mine"))
    assert fetch_ravel2011().X.shape == (2, 3)
    assert len(site.requests) == 2 and not (tmp_path / "cache").exists()


def test_without_download_the_error_says_what_to_put_where(site):
    with pytest.raises(OSError, match=r"Fetch http.*taxatable.txt and .* put both in .*ravel2011"):
        fetch_ravel2011(download=False)
    assert site.requests == []


def test_a_failed_download_says_what_to_put_where(site):
    (site.root / "mapping-orig.txt").unlink()
    with pytest.raises(OSError, match=r"download failed.*404.*put both in"):
        fetch_ravel2011()


def test_a_changed_download_is_not_kept(site, tmp_path):
    (site.root / "refseq/taxatable.txt").write_bytes(b"something else")
    with pytest.raises(OSError, match="wrong checksum"):
        fetch_ravel2011()
    assert not (tmp_path / "cache").exists()


def test_a_changed_local_file_is_refused_and_left_alone(tmp_path):
    fetch_ravel2011(data_home=tmp_path)
    (tmp_path / "ravel2011/taxatable.txt").write_text("edited")
    with pytest.raises(OSError, match="wrong checksum"):
        fetch_ravel2011(data_home=tmp_path)
    assert (tmp_path / "ravel2011/taxatable.txt").read_text() == "edited"
