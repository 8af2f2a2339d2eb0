"""The short tables by which the objects of the calculus show themselves in a notebook."""

from xml.etree import ElementTree

import numpy as np

import dec_regress as dr


def rows(thing):
    table = ElementTree.fromstring(thing._repr_html_())
    return [[cell.text for cell in row] for row in table.iter("tr")]


def test_each_object_shows_its_facts_and_a_users_text_stays_text():
    K = dr.SimplicialComplex([["<a>", "b", "c"]])
    g = dr.RiemannianStructure(K, {1: [1, 1, 4]})
    L, flow = dr.HodgeLaplacian(dr.RiemannianStructure(K), 1), dr.Chain(K, 1, [1, -1, 1])
    assert ["1", "3 edges"] in rows(K)
    assert ["(<a>, c)", "-1"] in rows(flow)
    assert ["M_1", "diagonal", "1", "4"] in rows(g)
    assert ["shape", "(3, 3)"] in rows(L)
    assert ["2", "3"] in rows(L.eigenpairs())
    assert ["coexact", "1"] in rows(L.decompose(flow))
    assert ["groups", "(<b>)"] in rows(dr.Mesh(K, np.eye(3), groups={"<b>": [[0, 1]]}))
    assert ["1", "(1, 2)"] in rows(dr.Covering.from_sets([[0, 1], [1, 2]]))


def test_a_table_is_short_and_builds_no_mass():
    class Costly(dr.RiemannianStructure):
        def build_mass(self, p):
            raise AssertionError("Showing a structure built its mass.")

    covering = dr.KNNCovering(np.arange(200.0)[:, None], 3)
    g = Costly(dr.NerveComplex(covering))
    things = covering, g, dr.HodgeLaplacian(g, 1), dr.Chain(g.complex, 0, np.zeros(200))
    assert max(len(rows(thing)) for thing in things) < 15
