"""Small random POMDPs, against point-based value iteration."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import vpw

from .case import Array, Case, Critic, Policy, guided, holding, log_uniform

# How much an observation is blurred, which makes it continuous, and the help that the model gives.
KINDS = [
    (0, ""),
    (0, ""),
    (0, "clairvoyant_value"),
    (0.5, ""),
    (0, ""),
    (0.5, "clairvoyant_policy"),
]
MOST_STATES, MOST_SIGNALS, DISCOUNT = 24, 6, 0.95


@dataclass
class Tables:
    start: Array
    transition: Array  # [action, state, next]
    sensor: Array  # [action, next, observation]
    reward: Array  # [action, state]
    discount: float = DISCOUNT

    def outcomes(self, beliefs: Array) -> Any:
        """Posteriors times their chances: [belief, action, observation, next]."""
        ahead = np.einsum("bs,asn->ban", beliefs, self.transition)
        return ahead[:, :, None, :] * self.sensor.transpose(0, 2, 1)

    def back_up(self, beliefs: Array, alphas: Array) -> Any:
        """The best alpha vector that starts with each action: [belief, action, state]."""
        chosen = alphas[(self.outcomes(beliefs) @ alphas.T).argmax(axis=-1)]
        after = np.einsum("baon,ano->ban", chosen, self.sensor)
        return self.reward + self.discount * np.einsum("asn,ban->bas", self.transition, after)

    def solve(self, rng: np.random.Generator, walks: int = 40, rounds: int = 12) -> Any:
        """Alpha vectors, improved along walks that mostly follow them."""
        alphas = np.full((1, len(self.start)), self.reward.min() / (1 - self.discount))
        each = np.arange(walks)
        for _ in range(rounds):
            path = [np.tile(self.start, (walks, 1))]
            for _ in range(30):
                q = np.einsum("bas,bs->ba", self.back_up(path[-1], alphas), path[-1])
                strays = rng.random(walks) < 0.2
                actions = np.where(strays, rng.integers(q.shape[1], size=walks), q.argmax(axis=1))
                joint = self.outcomes(path[-1])[each, actions]
                seen = (joint.sum(axis=2).cumsum(axis=1) < rng.random((walks, 1)) * 0.999).sum(1)
                path.append(joint[each, seen] / joint[each, seen].sum(axis=1, keepdims=True))
            for beliefs in reversed(path):
                found = self.back_up(beliefs, alphas)
                best = np.einsum("bas,bs->ba", found, beliefs).argmax(axis=1)
                alphas = np.vstack([alphas, found[each, best]])
            alphas = alphas[np.unique((np.vstack(path) @ alphas.T).argmax(axis=1))]
        return alphas

    def seen_q(self) -> Any:
        """If the state were seen: [action, state]."""
        q = self.reward
        for _ in range(200):
            q = self.reward + self.discount * self.transition @ q.max(axis=0)
        return q


def judged_by_tables(problem: vpw.Problem, tables: Tables, remark: str = "") -> Case:
    """For a problem whose state is an index into the tables."""
    alphas = tables.solve(np.random.default_rng(0))

    def chances(belief: vpw.Belief) -> Any:
        draws = belief.sample(20_000)[:, 0].astype(int)
        return np.bincount(draws, minlength=len(tables.start)) / len(draws)

    def q(belief: vpw.Belief) -> Any:
        now = chances(belief)
        return tables.back_up(now[None], alphas)[0] @ now

    critic = Critic(
        value=lambda belief: float((alphas @ chances(belief)).max()),
        q=lambda belief, action: float(q(belief)[int(np.ravel(action)[0])]),
    )
    trivial: list[Policy] = [holding([action]) for action in range(len(tables.reward))]
    return Case(
        problem, 40, 6, lambda belief: [q(belief).argmax()], trivial, remark, {}, True, critic
    )


def draw_index(cumulative: Any, row: Any, count: int, rng: Any) -> Any:
    uniform = rng.random()
    return sum(np.where(cumulative.nearest(i, row) < uniform, 1, 0) for i in range(count - 1))


class Tabular(vpw.Model):
    """A row of a table is that of an action and a state. The first state is drawn as a move."""

    states, actions, blur = (vpw.Param(1) for _ in range(3))
    moves, signals, log_signals, rewards, seen = (vpw.Table(np.zeros((1, 1))) for _ in range(5))

    state = whole = "s"
    observation = "signal"
    action = {"a": vpw.Choice(actions)}
    discount = DISCOUNT

    def initial(self, rng: Any) -> Any:
        return [draw_index(self.moves, self.actions * self.states, MOST_STATES, rng)]

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        after = draw_index(self.moves, action[0] * self.states + state[0], MOST_STATES, rng)
        return [after], self.rewards.nearest(state[0], action[0])

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        signal = draw_index(self.signals, action[0] * self.states + state[0], MOST_SIGNALS, rng)
        return [signal + self.blur * (rng.random() - 0.5)]

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return self.log_signals.nearest(observation[0], action[0] * self.states + state[0])

    def clairvoyant_value(self, state: Any) -> Any:
        return self.seen.nearest(state[0], 0)

    def clairvoyant_policy(self, state: Any) -> Any:
        return [self.seen.nearest(state[0], 1)]


def draw_tables(rng: np.random.Generator) -> Tables:
    """Moves lead to a few states each, and only some states pay. Action 0 stays put and senses
    well, and the others sense poorly."""
    states, actions = rng.integers(4, MOST_STATES + 1), rng.integers(3, 6)
    signals = rng.integers(2, MOST_SIGNALS + 1)
    transition = rng.dirichlet(np.full(states, 0.7 / states), (actions, states))
    transition[0] = 0.1 * transition[0] + 0.9 * np.eye(states)
    sensor = rng.dirichlet(np.full(signals, 1.5), (actions, states))
    sensor[0] = 0.1 * sensor[0] + 0.9 * np.eye(signals)[rng.integers(signals, size=states)]
    reward = rng.normal(size=(actions, states)) * (rng.random(states) < rng.uniform(0.3, 1))
    reward[:, 0] = rng.normal(size=actions)
    reward[0] = -0.05
    return Tables(np.full(states, 1 / states), transition, sensor, reward)


def rewards_attention(tables: Tables, rng: np.random.Generator) -> bool:
    """Whether a good policy earns clearly more than the best action does when it is held."""
    steps = np.eye(len(tables.start)) - DISCOUNT * tables.transition
    held = np.linalg.solve(steps, tables.reward[..., None])[..., 0] @ tables.start
    return bool((tables.solve(rng, rounds=3) @ tables.start).max() > held.max() + 2)


def case(seed: int) -> Case:
    blur, guide = KINDS[seed % len(KINDS)]
    rng = np.random.default_rng([4, seed])
    while not rewards_attention(tables := draw_tables(rng), rng):
        pass
    tables.reward = log_uniform(rng, 0.01, 100) * (tables.reward + rng.uniform(-3, 3))
    actions, states = tables.reward.shape
    moves = np.vstack([*tables.transition, tables.start]).cumsum(axis=1)
    signals = np.vstack([*tables.sensor])
    problem = vpw.Problem(
        guided(Tabular, guide),
        states=states,
        actions=actions,
        blur=blur,
        moves=moves / moves[:, -1:],
        signals=signals.cumsum(axis=1).round(7),
        log_signals=np.log(signals),
        rewards=tables.reward,
        seen=np.stack([tables.seen_q().max(axis=0), tables.seen_q().argmax(axis=0)]),
    )
    remark = f"{states} states{', blurred' if blur else ''} {guide}"
    return judged_by_tables(problem, tables, remark)
