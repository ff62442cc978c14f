"""What the tests of the tracer share."""

import numpy as np
import vpw as api
from vpw.tracing.interpreter import evaluate
from vpw.tracing.source import trace


class Plain(api.Model):
    state, observation, discount = "x y", "seen", 0.9
    action = {"push": api.Interval(-1, 1)}
    gain = api.Param(2)

    def initial(self, rng):
        return np.zeros(len(self.state.split()))

    def step(self, state, action, rng):
        return state, 0

    def observe(self, action, state, rng):
        return rng.normal(state[0])

    def log_likelihood(self, action, state, observation):
        return api.normal_log_density(observation, state[0], 1)


def changed(base=Plain, **members):
    return type("Changed", (base,), members)


def step_once(model, states):
    problem = api.Problem(model, device="opencl")  # which would warn if it were not lane-wide
    particles = api.Particles(problem, 1)
    particles.write(states)
    particles.propagate([0])
    return particles.read()[0]


def flattened(values):
    return np.concatenate([np.ravel(value) * 1.0 for value in values])


def assert_agrees(outputs, points, base=Plain, on_device=True):
    """`outputs` takes the model and a point, and yields numbers and arrays."""
    points = np.asarray(points, np.float32).astype(float)
    expected = np.array([flattened(outputs(base(), point.copy())) for point in points])
    inputs, count = points.shape[1], expected.shape[1]

    def observe(self, action, state, rng):
        return flattened(outputs(self, state))

    model = changed(
        base,
        state=" ".join(f"s{i}" for i in range(inputs)),
        observation=[f"o{i}" for i in range(count)],
        initial=lambda *_: points[0],
        observe=observe,
        log_likelihood=lambda *_: 0,
    )()
    if on_device:
        rows = np.column_stack([np.zeros(len(points)), points])
        found = api.Problem(model, device="opencl")._call("model_observe", rows, count)
        np.testing.assert_allclose(found, expected, rtol=3e-4, atol=3e-5)
    else:
        traced = trace(model)
        found = [
            evaluate(traced.graph, traced.calls["observe"].results, {"next": p}) for p in points
        ]
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)
