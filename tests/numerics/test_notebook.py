from xml.etree import ElementTree

import numpy as np

import dec_regress as dr
from dec_regress.numerics.notebook import html_table


def cells(markup):
    return [
        [cell.text for cell in row] for row in ElementTree.fromstring(f"<p>{markup}</p>").iter("tr")
    ]


def test_a_long_table_is_cut_and_text_stays_text():
    rows = cells(html_table("<b>", ((f"<i>{i}", i / 3) for i in range(10**9)), ["a&b", "c"]))
    assert (len(rows), rows[0], rows[2], rows[-1]) == (
        14,
        ["a&b", "c"],
        ["<i>1", "0.3333"],
        ["…"] * 2,
    )


def test_the_main_objects_show_themselves():
    X = np.random.default_rng(0).random((40, 2))
    model = dr.GeometricRegressor(5, trend=None, learned_metric=None).fit(X, X[:, 0])
    K = dr.SimplicialComplex.from_simplices([["<a>", "b", "c"]])
    flow = dr.Chain(K, 1, [1.0, 2.0, 3.0])
    parts = dr.HodgeLaplacian(dr.RiemannianStructure(K), 1).decompose(flow)
    assert cells(flow._repr_html_())[1] == ["(<a>, b)", "1"]
    fitted = (model.summary(), model.regions(), model.result_, model.history_, model.importance())
    for thing in (K, parts, dr.diagnose(X), *fitted):
        assert len(cells(thing._repr_html_())) > 1
        assert repr(thing).encode("cp1252")  # as output is, when redirected on Windows
    assert model._repr_html_().endswith(model.summary()._repr_html_())
    assert model._repr_mimebundle_()["text/html"].endswith(model.summary()._repr_html_())
    assert "GeometricRegressor" in dr.GeometricRegressor()._repr_html_()
