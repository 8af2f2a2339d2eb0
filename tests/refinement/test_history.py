import numpy as np
import pytest

import dec_regress as dr


class Alternating(dr.VertexEdgeScheme):
    def refine(self, state):
        return state.initial if state.step % 2 else super().refine(state)


class Wandering(dr.RefinementScheme):
    def refine(self, state):
        angles = np.arange(state.initial.complex.n_simplices(1)) + np.pi / 2 * state.step
        return state.initial.rescaled({1: np.exp(np.sin(angles) / 10)})


class Gathering(dr.VertexEdgeScheme):
    def advance(self, state):
        rho = np.where(np.arange(len(state.signal.values)) < 5, 200.0, 1.0)
        return super().advance(state.replace(density=rho / rho.mean()))


GENTLE = dr.ChebyshevSmoother(filters=[dr.TikhonovFilter()])
LONG = {"max_passes": 6, "patience": None}


@pytest.mark.parametrize(
    ("scheme", "kind", "advice"),
    [
        (dr.VertexEdgeScheme(max_passes=0), "fixed", "max_passes"),
        (dr.VertexEdgeScheme(max_passes=1), "improving", "max_passes"),
        (
            dr.VertexEdgeScheme(max_passes=30, tolerance=0, gamma=0.5, smoother=GENTLE),
            "settled",
            "gamma",
        ),
        (
            dr.VertexEdgeScheme(max_passes=30, patience=None, gamma=0.5, smoother=GENTLE),
            "converged",
            "stopped",
        ),
        (Alternating(**LONG), "oscillating", "Lower gamma"),
        (Wandering(smoother=GENTLE, **LONG), "stalled", "tolerance"),
        (Gathering(max_passes=1), "collapsed", "power"),
    ],
)
def test_the_diagnosis_tells_how_a_run_went(problem, quick, scheme, kind, advice):
    diagnosis = scheme.set_params(**quick).run(*problem).history.diagnosis
    assert diagnosis.kind == kind
    assert advice in diagnosis.advice


def test_mass_as_resistance_oscillates(problem, quick):
    class Resisting(dr.RefinementScheme):
        def refine(self, state):
            jumps = state.estimate.coboundary().values
            return state.initial.rescaled({1: 1 / self.attenuation(state, jumps)})

    history = Resisting(max_passes=8, patience=None, **quick).run(*problem).history
    assert history.diagnosis.kind == "oscillating"
    assert history[1].score > history[0].score


def test_the_record_holds_the_changes_between_the_states(problem):
    scheme = dr.VertexEdgeScheme(density=dr.DensityFlow(t=5.0), max_passes=2, patience=None)
    result = scheme.run(*problem, keep_states=True)
    # The second branch follows step 0, not the pass that ran before it.
    first, before, after = (result.states[i] for i in (0, 3, 4))
    record, mean = result.history[4], problem[1].values.mean()
    for change, read in (
        (record.response_change, lambda s: s.estimate.values - mean),
        (record.density_change, lambda s: s.density),
        (record.edge_change, lambda s: s.structure.mass_diagonal(1)),
    ):
        expected = np.linalg.norm(read(after) - read(before)) / np.linalg.norm(read(before))
        assert change == pytest.approx(expected)
    a, b = np.diff([s.estimate.values for s in (first, before, after)], axis=0)
    assert record.alignment == pytest.approx(a @ b / np.sqrt((a @ a) * (b @ b)))
    shares = after.density / 150
    assert record.entropy == pytest.approx(-shares @ np.log(shares) / np.log(150))


def test_a_history_is_a_table_and_has_a_branch_for_each_scale(problem):
    history = dr.VertexEdgeScheme(max_passes=2, patience=None).run(*problem).history
    assert history.to_frame()["score"].tolist() == [record.score for record in history]
    assert [(p.step, p.scale) for p in history.branch(3.0)] == [(0, None), (1, 3.0), (2, 3.0)]
    assert history.best in history.branch()
