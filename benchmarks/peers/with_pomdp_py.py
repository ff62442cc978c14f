"""pomdp-py's own Tiger and RockSample, each in its quickest form, and its POUCT planner.

POUCT is POMCP with a belief that is kept for it. Here that belief is exact, which is the best it
can be.
"""

import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pomdp_py
from pomdp_py.problems.rocksample.cythonize import rocksample_problem as rock
from pomdp_py.problems.tiger import tiger_problem as tiger

DISCOUNT = 0.95
ROCKS = [(2, 0), (0, 1), (3, 1), (6, 3), (2, 4), (3, 4), (5, 5), (1, 6)]
Posterior = dict[Any, float]


@dataclass
class Task:
    steps: int
    prior: Posterior
    actions: list[Any]  # in the order of vpw's choices
    legal: Callable[[Any], list[Any]]
    rollouts: dict[str, Callable[[Any], Any]]
    successors: Callable[[Any, Any], Posterior]
    reading: Callable[[Any], float]  # an observation, as vpw's model writes it
    transitions: Any
    observations: Any
    rewards: Any

    def update(self, belief: Posterior, action: Any, observation: Any) -> Posterior:
        after: Posterior = {}
        for state, weight in belief.items():
            for following, chance in self.successors(state, action).items():
                chance *= self.observations.probability(observation, following, action)
                after[following] = after.get(following, 0) + weight * chance
        total = sum(after.values())
        return {state: weight / total for state, weight in after.items() if weight > 0}


def classic_tiger() -> Task:
    even = {tiger.TigerState(f"tiger-{side}"): 0.5 for side in ("left", "right")}
    actions = [tiger.TigerAction(name) for name in ("open-left", "open-right", "listen")]
    return Task(
        steps=40,
        prior=even,
        actions=actions,
        legal=lambda state: actions,
        rollouts={
            "random": lambda state: random.choice(actions),
            "listen": lambda state: actions[2],
        },
        successors=lambda state, action: {state: 1} if action == actions[2] else even,
        reading=lambda observation: observation.name == "tiger-right",
        transitions=tiger.TransitionModel(),
        observations=tiger.ObservationModel(0.15),
        rewards=tiger.RewardModel(),
    )


def rock_sample() -> Task:
    places = {place: number for number, place in enumerate(ROCKS)}
    up, down, east, west = rock.MoveNorth, rock.MoveSouth, rock.MoveEast, rock.MoveWest
    sample, checks = rock.SampleAction(), [rock.CheckAction(number) for number in range(len(ROCKS))]
    legal = {
        (x, y): [
            *[up] * (y < 6),
            *[down] * (y > 0),
            east,
            *[west] * (x > 0),
            *[sample] * ((x, y) in places),
            *checks,
        ]
        for x in range(8)
        for y in range(7)
    }

    def to_a_good_rock(state: Any) -> Any:
        """The rollout policy of vpw's model."""
        x, y = state.position
        good = [
            (a - x, b - y)
            for (a, b), kind in zip(ROCKS, state.rocktypes, strict=True)
            if kind == "good"
        ]
        across, along = min(good, key=lambda way: abs(way[0]) + abs(way[1]), default=(1, 0))
        if along:
            return up if along > 0 else down
        if across:
            return east if across > 0 else west
        return sample

    transitions = rock.RSTransitionModel(7, places, lambda place: place[0] == 7)
    kinds = itertools.product(("good", "bad"), repeat=len(ROCKS))
    return Task(
        steps=70,
        prior={rock.RSState((0, 3), kind, False): 0.5 ** len(ROCKS) for kind in kinds},
        actions=[up, down, east, west, sample, *checks],
        legal=lambda state: legal[state.position],
        rollouts={
            "random": lambda state: random.choice(legal[state.position]),
            "east": lambda state: east,
            "to a good rock": to_a_good_rock,
        },
        successors=lambda state, action: {transitions.sample(state, action): 1},
        reading=lambda observation: observation.quality == "good",
        transitions=transitions,
        observations=rock.RSObservationModel(places, 20),
        rewards=rock.RSRewardModel(places, lambda place: place[0] == 7),
    )


TASKS = {"classic-tiger": classic_tiger, "rock-sample": rock_sample}


class Policy(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    def __init__(self, task: Task, rollout: str) -> None:
        self._legal, self._act = task.legal, task.rollouts[rollout]

    def get_all_actions(self, state: Any = None, history: Any = None) -> list[Any]:
        return self._legal(state)

    def rollout(self, state: Any, history: Any = None) -> Any:
        return self._act(state)


def particles_of(belief: Posterior) -> Any:
    return pomdp_py.Particles(random.choices(list(belief), list(belief.values()), k=2000))


class Agent:
    """It keeps its subtree from one step to the next."""

    def __init__(
        self, task: Task, seconds: float, depth: int, exploration: float, rollout: str
    ) -> None:
        policy = Policy(task, rollout)
        models = task.transitions, task.observations, task.rewards
        self._agent = pomdp_py.Agent(particles_of(task.prior), policy, *models)
        self._planner = pomdp_py.POUCT(
            max_depth=depth,
            planning_time=seconds,
            discount_factor=DISCOUNT,
            exploration_const=exploration,
            rollout_policy=policy,
        )

    def plan(self) -> tuple[Any, int]:
        return self._planner.plan(self._agent), self._planner.last_num_sims

    def update(self, action: Any, observation: Any, exact: Posterior) -> None:
        self._agent.update_history(action, observation)
        self._planner.update(self._agent, action, observation)
        self._agent.set_belief(particles_of(exact))
