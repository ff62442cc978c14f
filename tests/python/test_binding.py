"""The package against the header, the command, and misuse."""

import copy
import ctypes
import gc
import itertools
import multiprocessing
import pickle
import re
import signal
import subprocess
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import vpw as api
from vpw import _drivers, _structs

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def lqg():
    return api.Problem("lqg", device="native")


def small(problem, **options):
    return api.Belief(problem, filter_particles=500, **options)


def test_the_structs_are_those_of_the_header(vpw):
    structs = [value for name, value in vars(_structs).items() if name.startswith("vpw_")]
    lines = ["#include <vpw/vpw.h>"]
    for struct in structs:
        name = struct.__name__
        lines.append(f'_Static_assert(sizeof({name}) == {ctypes.sizeof(struct)}, "{name}");')
        for member, _ in struct._fields_:
            place = getattr(struct, member)
            holds = f"offsetof({name}, {member}) == {place.offset}"
            holds += f" && sizeof((({name} *)0)->{member}) == {place.size}"
            lines.append(f'_Static_assert({holds}, "{member}");')
    command = ["cc", "-fsyntax-only", f"-I{vpw.root}/host/include", "-xc", "-"]
    subprocess.run(command, input="\n".join(lines), text=True, check=True)
    assert len(structs) == 11


def test_a_closed_loop_has_the_commands_returns(vpw):
    problem = api.Problem("light-dark", device="native")
    planner = api.Planner(problem, "pft-vpw", seed=3, queries=50)
    belief, world = small(problem, seed=3, steps_left=12), api.World(problem, seed=3)
    returns = []
    for _ in range(3):
        returns.append(0)
        while not world.terminal and world.steps < 12:
            action = planner.plan(belief).action
            observation, reward, _ = world.step(action)
            returns[-1] += problem.discount ** (world.steps - 1) * reward
            if not world.terminal:
                belief.update(action, observation)
        belief.reset()
        world.reset()
    line = "run --problem light-dark --device native --solver pft-vpw --seed 3 --queries 50"
    line += " --episodes 3 --set filter_particles=500 --set max_steps=12"
    assert returns == pytest.approx(vpw.json(line)["returns"])


def test_a_change_reaches_a_planner_that_exists(lqg):
    planner, belief = api.Planner(lqg, "vowss"), small(lqg)
    assert planner.plan(belief).action == pytest.approx([6, -6], abs=0.5)
    lqg.params["max_control"] = np.float32(2)
    assert planner.plan(belief).action == pytest.approx([2, -2], abs=0.2)
    assert lqg.action_bounds[1].tolist() == [2, 2] and lqg.params["horizon"] == 2
    assert pickle.loads(pickle.dumps(lqg)).params == lqg.params


def test_choices_go_by_name_and_the_tree_can_be_walked():
    problem = api.Problem("rock-sample", device="native")
    assert api.World(problem).step("east").reward == 0
    decision = api.Planner(problem, "pft-vpw", queries=500, tree_depth=2).plan(small(problem))
    assert decision.choices[0] == problem.choice_names[0][int(decision.action[0])]
    best = max(decision.tree.children, key=lambda node: node.value)
    assert best.action == decision.action and best.value == decision.root_q.max()
    assert sum(belief.chance for belief in best.children) == pytest.approx(1)
    assert any(belief.children for belief in best.children)


STATES = np.arange(12).reshape(4, 3) % [5, 7, 1]


@pytest.mark.parametrize(
    "states",
    [
        STATES.tolist(),
        STATES.astype(">f8"),
        STATES.astype(np.uint8),
        STATES.astype(object),
        np.asfortranarray(STATES, np.float32),
        np.repeat(STATES.astype(np.float32), 2, axis=1)[:, ::2],
        np.frombuffer(b"x" + STATES.astype(np.float32).tobytes(), np.float32, offset=1).reshape(
            4, 3
        ),
    ],
)
def test_any_type_and_layout_is_accepted(lqg, states):
    weights = np.arange(8.0)[:0:-2]
    particles, belief = api.Particles(lqg, 9), small(lqg)
    particles.write(states, weights)
    belief.assign(states, weights)
    assert (particles.read()[0] == STATES).all()
    assert particles.read()[1] == pytest.approx(weights / weights.sum())
    assert belief.covariance == pytest.approx(np.cov(STATES.T, aweights=weights, ddof=0), abs=1e-4)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda p: small(p).assign(STATES.T), "(3, 4), but must have (particles, 3)"),
        (lambda p: small(p).assign(STATES, [1, 2]), "weights has shape (2,)"),
        (lambda p: small(p).assign(STATES * 1j), "real numbers"),
        (lambda p: small(p).assign([[1, 2, 0], [1]]), "real numbers"),
        (lambda p: small(p).assign(STATES * np.nan), "x1"),
        (lambda p: small(p).update([1], [1, 2]), "must have (2,), for u1, u2"),
        (lambda p: small(p).update([1, 1], [[1, 2]]), "the observation has shape (1, 2)"),
        (lambda p: api.World(p).step(["up", 1]), "must be a number"),
        (lambda p: api.World(p, seed=-1), "seed must be a whole number"),
        (lambda p: api.Particles(p, 2**64 + 1), "count must be a whole number"),
        (lambda p: api.Planner(p, querys=3), "queries"),
        (lambda p: api.Planner(p).plan(STATES), "takes a vpw.Belief"),
        (lambda p: api.Planner(p).plan(small(copy.deepcopy(p))), "the same problem"),
        (lambda p: p.change(sigma=-1), "sigma must be"),
        (lambda p: p.change(sigma="1\0"), "null character"),
        (lambda p: api.Problem("lqq", device="native"), "lqg"),
    ],
)
def test_misuse_names_its_cause(lqg, misuse, message):
    with pytest.raises(api.InputError, match=re.escape(message)):
        misuse(lqg)


def test_what_has_no_effect_or_is_doubtful_warns(lqg):
    with pytest.warns(api.Note, match="give it to the belief"):
        api.Planner(lqg, filter_particles=10)
    with pytest.warns(api.Note, match="vowss does not use it"):
        api.Planner(lqg, "vowss", ucb_c=10)
    with pytest.warns(api.FilterWarning):
        small(lqg).update([0, 0], [500, 500])


def test_no_order_of_collection_matters():
    for order in itertools.permutations(range(4)):
        problem = api.Problem("tiger", device="native")
        things = [problem, api.Planner(problem), small(problem), api.World(problem)]
        problem.cycle = things[order[0]]
        del problem
        for index in order:
            things[index] = None
            gc.collect(0)
            assert things[3] is None or things[3].state.shape == (2,)


def test_an_object_that_a_cycle_has_destroyed_refuses_to_be_used(lqg):
    outcomes = []

    class Holder:
        def __del__(self):
            try:
                outcomes.append(self.world.state)
            except api.Error as error:
                outcomes.append(str(error))

    holder = Holder()
    holder.world, holder.cycle = api.World(lqg), holder
    del holder
    gc.collect()
    assert "has been collected" in outcomes[0]


def test_threads_may_share_everything(lqg):
    planner, belief = api.Planner(lqg, "vomcpow", queries=300), small(lqg)
    expected = planner.plan(belief).value

    def work(turn):
        lqg.change(sigma=0.1)
        return (
            (planner if turn % 2 else api.Planner(lqg, "vomcpow", queries=300)).plan(belief).value
        )

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(40))) == {expected}


# The signal comes from a thread, which runs only if the plan has released the GIL.
def test_ctrl_c_stops_a_plan(lqg):
    planner, belief = api.Planner(lqg, "vomcpow", time=1e5), small(lqg)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        planner.plan(belief)
    planner.set_budget(queries=100)
    assert planner.plan(belief).queries == 100


def test_a_long_plan_shows_progress(lqg, capsys):
    belief, shares = small(lqg), []
    api.Planner(lqg, "vomcpow", time=1.5, progress=True).plan(belief)
    assert "planning [#####" in capsys.readouterr().err

    def meddle(share):
        shares.append(share)
        belief.reset()

    with pytest.raises(api.Error, match="in use by a call"):
        api.Planner(lqg, "vomcpow", time=1e5, progress=meddle).plan(belief)
    assert 0 <= shares[0] < 1


def use_after_fork(world, messages):
    for attempt in (lambda: world.state), (lambda: api.Problem("lqg", device="opencl")):
        with pytest.raises(api.Error) as caught:
            attempt()
        messages.put(str(caught.value))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_gets_an_error_and_does_not_hang(lqg):
    assert api.devices()
    context = multiprocessing.get_context("fork")
    messages = context.Queue()
    child = context.Process(target=use_after_fork, args=(api.World(lqg), messages))
    child.start()
    assert all("spawn" in messages.get(timeout=300) for _ in range(2))
    child.join()


@pytest.mark.parametrize("name", api.problems())
def test_every_problem_is_an_environment(name):
    import gymnasium
    from gymnasium.utils.env_checker import check_env

    environment = gymnasium.make(f"vpw.gym:vpw/{name}-v0", device="native", max_steps=3)
    warnings.filterwarnings("ignore", ".*(normalized space|infinity)")  # its advice on bounds
    check_env(environment.unwrapped)
    environment.reset(seed=1)
    ends = (any(environment.step(environment.action_space.sample())[2:4]) for _ in range(3))
    assert any(ends)


def test_condas_driver_is_offered_only_if_the_system_has_none(tmp_path, monkeypatch):
    system, conda = tmp_path / "system", tmp_path / "conda/etc/OpenCL/vendors"
    for folder in (system, conda):
        folder.mkdir(parents=True)
        (folder / "pocl.icd").touch()
    monkeypatch.setattr("sys.prefix", str(tmp_path / "conda"))
    environment = {"OPENCL_VENDOR_PATH": str(system)}
    monkeypatch.setattr("os.environ", environment)
    _drivers.offer_packaged_driver()
    assert "OCL_ICD_VENDORS" not in environment
    (system / "pocl.icd").unlink()
    _drivers.offer_packaged_driver()
    assert environment["OCL_ICD_VENDORS"] == str(conda)


def test_a_device_is_verified():
    verification = api.verify("auto")
    assert verification and len(verification.checks) > 20 and "checks pass" in str(verification)
    assert verification.steps_per_second > 0
