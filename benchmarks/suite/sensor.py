"""An agent on a line must stop at 0, and can read its place well only near a beacon.

The reference walks towards the beacon until it is sure enough, and then home. How sure is chosen
on other episodes.
"""

from typing import Any

import numpy as np
import vpw

from .case import Case, Critic, Policy, guided, log_uniform, play

# Whether its moves are a few choices, and the help that the model gives.
KINDS = [
    (False, "plain_policy"),
    (True, "plain_policy"),
    (True, ""),
    (False, "plain_policy"),
    (False, ""),
    (True, "hopeful_value"),
]
STEPS, PRIZE = 40, 100
BACK, STOP, FORWARD = range(3)


class Walker(vpw.Model):
    start, spread, beacon, blur, width, unit, scale, zero = (vpw.Param(1) for _ in range(8))

    state, continuous, whole = "x stopped", "x", "stopped"
    observation = "reading"
    action: Any = {"pace": vpw.Interval(-1, 1), "stop": vpw.Choice(2)}
    discount = 0.97

    def pace_and_stop(self, action: Any) -> tuple[Any, Any]:
        return action[0], action[1] > 0.5

    def towards(self, distance: Any, may_stop: Any) -> Any:
        near = may_stop & (np.abs(distance) < 0.05)
        return [np.clip(distance, -1, 1), np.where(near, 1, 0)]

    def initial(self, rng: Any) -> Any:
        return [self.unit * rng.normal(self.start, self.spread), 0]

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        pace, stops = self.pace_and_stop(action)
        place = self.unit * rng.normal(state[0] / self.unit + pace, 0.02)
        return [place, np.where(stops, 1, 0)], self.reward(state[0], stops)

    def reward(self, place: Any, stops: Any) -> Any:
        prize = PRIZE * (2 * np.exp(-0.5 * (place / self.unit / self.width) ** 2) - 1)
        return self.scale * np.where(stops, prize - self.zero, -1 - (1 - self.discount) * self.zero)

    def terminal(self, state: Any) -> Any:
        return state[1] > 0.5

    def deviation(self, state: Any) -> Any:
        return 0.1 + self.blur * (state[0] / self.unit - self.beacon) ** 2

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        return [rng.normal(state[0] / self.unit, self.deviation(state))]

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return vpw.normal_log_density(observation[0], state[0] / self.unit, self.deviation(state))

    def plain_policy(self, state: Any) -> Any:
        return self.towards(-state[0] / self.unit, True)

    def hopeful_value(self, state: Any) -> Any:
        """As if the place were known."""
        kept = np.exp(np.log(self.discount) * np.abs(state[0] / self.unit))
        return self.scale * (PRIZE * kept - (1 - kept) / (1 - self.discount) - self.zero)


class Stepper(Walker):
    action = {"move": vpw.Choice(3)}

    def pace_and_stop(self, action: Any) -> tuple[Any, Any]:
        return action[0] - STOP, action[0] == STOP

    def towards(self, distance: Any, may_stop: Any) -> Any:
        near = may_stop & (np.abs(distance) < 0.55)
        return [np.where(near, STOP, np.where(distance > 0, FORWARD, BACK))]


def by_the_beacon(walker: Walker, enough: float) -> Policy:
    def act(belief: vpw.Belief) -> Any:
        x, sure = belief.mean[0] / walker.unit, belief.std[0] / walker.unit < enough
        return walker.towards(-x if sure else walker.beacon - x, sure)

    return act


def case(seed: int) -> Case:
    rng = np.random.default_rng([3, seed])
    stepping, guide = KINDS[seed % len(KINDS)]
    unit, scale = log_uniform(rng, 0.01, 100, 2)
    side = rng.choice([-1, 1])
    walker = guided(Stepper if stepping else Walker, guide)(
        start=side * rng.uniform(0, 2),
        spread=rng.uniform(2, 3),
        beacon=side * rng.uniform(5, 8),
        blur=rng.uniform(0.5, 1.5),
        width=rng.uniform(0.8, 1.2) if stepping else rng.uniform(0.4, 0.8),
        unit=unit,
        scale=scale,
        zero=rng.uniform(-100, 100),
    )
    assert isinstance(walker, Walker)
    trivial = [by_the_beacon(walker, np.inf), by_the_beacon(walker, 0)]
    remark = f"{'steps' if stepping else 'paces'} {guide}"

    def expected_reward(belief: vpw.Belief, action: Any) -> float:
        stops = walker.pace_and_stop(action)[1]
        return float(walker.reward(belief.sample(4096)[:, 0], stops).mean())

    critic = Critic(lambda belief: 0, expected_reward)
    found = Case(vpw.Problem(walker), STEPS, 12, 0, trivial, remark, critic=critic)
    rules = [by_the_beacon(walker, enough * walker.width) for enough in (0.2, 0.35, 0.5)]
    found.reference = max(rules, key=lambda rule: play(found, rule, 2**32, 20).mean())
    return found
