from io import BytesIO, StringIO, TextIOWrapper

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import dec_regress as dr
from dec_regress.cli import main


@pytest.fixture
def counts(data):
    return pd.read_csv(data / "counts.csv", index_col=0)


def parsed(done):
    assert done.code == 0, done.err
    return pd.read_csv(StringIO(done.out), index_col=0)


def test_features_are_lined_up_by_name_and_transformed(run, regression, counts, tmp_path):
    new = 3 * counts.iloc[:9, ::-1].drop(columns="taxon_8").assign(stranger=5, risk=1)
    new.T.to_csv(tmp_path / "new.csv")
    done = run(f"predict {regression.folder} {tmp_path}/new.csv --level 0.8")
    model, aligned = dr.io.load(regression.folder / "model.decr"), counts[:9].assign(taxon_8=0)
    expected = [model.predict(aligned), *model.predict_interval(aligned, 0.8)]
    assert list(parsed(done).columns) == ["predicted", "lower", "upper"]
    assert np.allclose(parsed(done).T, expected)
    assert "taken as zero: 'taxon_8'" in done.err
    assert "Dropped 1 feature unknown" in done.err
    assert "warning" not in done.err


def test_the_file_holds_what_would_be_printed(run, mixed, tmp_path):
    line = f"predict {mixed.folder}/model.decr counts.csv"
    assert run(f"{line} --out {tmp_path}/p.csv").code == 0
    assert (tmp_path / "p.csv").read_text() == (printed := run(line)).out
    assert "--overwrite" in run(f"{line} --out {tmp_path}/p.csv").error
    assert (parsed(printed).predicted_side == mixed.fitted.observed_side).mean() > 0.85
    assert "upper_partial" in parsed(printed)


def test_a_model_saved_from_python_predicts_too(run, counts, tmp_path):
    y = np.column_stack([counts.taxon_1, counts.taxon_2])
    model = dr.GeometricRegressor(5, "hellinger", trend=None, learned_metric=None).fit(counts, y)
    dr.io.save(model, tmp_path / "named.decr")
    dr.io.save(model.fit(counts.to_numpy(), y), tmp_path / "unnamed.decr")
    done = run(f"predict {tmp_path}/named.decr counts.csv")
    assert np.allclose(parsed(done), model.predict(counts.to_numpy()))
    assert "no intervals" in done.err
    assert "names of its features" in run(f"predict {tmp_path}/unnamed.decr counts.csv").error


def test_what_is_no_model_is_refused(run, regression, tmp_path):
    whole = (regression.folder / "model.decr").read_bytes()
    (tmp_path / "cut.decr").write_bytes(whole[: len(whole) // 2])
    dr.io.save(dr.VertexEdgeScheme(), tmp_path / "scheme.decr")
    assert "cut.decr" in run(f"predict {tmp_path}/cut.decr counts.csv").error
    assert "no fitted regressor" in run(f"predict {tmp_path}/scheme.decr counts.csv").error
    assert "has no model.decr" in run(f"predict {tmp_path} counts.csv").error


def test_features_do_not_pass_for_distances(run, counts, tmp_path):
    D = pd.DataFrame(cdist(counts, counts, "braycurtis"), counts.index, counts.index)
    model = dr.GeometricRegressor(5, "precomputed", trend=None, learned_metric=None)
    dr.io.save(model.fit(D.iloc[5:, 5:], counts.taxon_1[5:]), tmp_path / "model.decr")
    D.iloc[5:, :5].to_csv(tmp_path / "new.csv")
    counts.T.to_csv(tmp_path / "otus.csv")
    assert "--orientation" in run(f"predict {tmp_path} counts.csv").error
    assert "do not look like distances" in run(f"predict {tmp_path} {tmp_path}/otus.csv").err
    done = run(f"predict {tmp_path} {tmp_path}/new.csv --orientation samples-in-columns")
    assert np.allclose(parsed(done).predicted, model.predict(D.iloc[:5, 5:]))
    assert "warning" not in done.err


def test_output_redirected_in_a_code_page_keeps_the_ids(regression, counts, tmp_path, monkeypatch):
    counts[:2].set_axis(["高1", "Ж2"]).to_csv(tmp_path / "高.csv")
    with open(tmp_path / "out", "w", encoding="cp1252") as out, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", out)
        patch.setattr("sys.stderr", TextIOWrapper(BytesIO(), "cp437"))
        assert main(["predict", str(regression.folder), str(tmp_path / "高.csv")]) == 0
        assert list(pd.read_csv(tmp_path / "out").iloc[:, 0]) == ["高1", "Ж2"]
        counts.to_csv(tmp_path / "高.csv")
        assert main(["check", str(tmp_path / "高.csv")]) == main(["fit", "--help"]) == 0
