"""The lander's rollouts in JAX: one compiled loop over whole arrays, until the last has ended."""

import os

os.environ["JAX_PLATFORMS"] = "cpu"
import jax
import jax.numpy as jnp

from peers import lander
from peers.lander import Array, Rollouts

Progress = tuple[Array, ...]  # the step, the states, which are live, the returns, the live steps


def crashed(x: Array, theta: Array) -> Array:
    return (jnp.abs(x) >= lander.MAX_X) | (jnp.abs(theta) >= lander.MAX_TILT)


def advance(key: Array, progress: Progress) -> Progress:
    step, (x, y, theta, vx, vy, omega), live, returns, steps = progress
    noise = jax.random.normal(jax.random.fold_in(key, step), (3, len(x)), lander.F)
    lateral = jnp.clip(-lander.GAIN * vx, -lander.MAX_LATERAL, lander.MAX_LATERAL)
    thrust = jnp.clip(-lander.GAIN * vy, 0, lander.MAX_THRUST)
    sine, cosine = jnp.sin(theta), jnp.cos(theta)

    x, y, theta = x + lander.DT * vx, y + lander.DT * vy, theta + lander.DT * omega
    vx += lander.DT * (lateral * cosine - thrust * sine) + lander.SPEED_SIGMA * noise[0]
    vy += lander.DT * (thrust * cosine + lateral * sine - lander.GRAVITY)
    vy += lander.SPEED_SIGMA * noise[1]
    omega += lander.SPIN_SIGMA * noise[2]

    wrecked, landed = crashed(x, theta), y <= lander.GROUND
    unharmed = jnp.where(landed, lander.LANDING_REWARD - jnp.abs(x) - vy * vy, lander.STEP_REWARD)
    reward = jnp.where(wrecked, lander.CRASH_REWARD, unharmed)
    returns += jnp.where(live, lander.DISCOUNT**step * reward, 0)
    states = x, y, theta, vx, vy, omega
    return step + 1, states, live & ~wrecked & ~landed, returns, steps + live.sum()


def roll_out(states: Array, key: Array) -> tuple[Array, Array]:
    live = ~crashed(states[0], states[2]) & (states[1] > lander.GROUND)
    *_, returns, steps = jax.lax.while_loop(
        lambda progress: (progress[0] < lander.MAX_STEPS) & progress[2].any(),
        lambda progress: advance(key, progress),
        (0, tuple(states), live, jnp.zeros_like(states[0]), 0),
    )
    return returns, steps


def prepare(states: Array) -> Rollouts:
    compiled, on_device = jax.jit(roll_out), jnp.asarray(states)

    def run(seed: int) -> tuple[Array, int]:
        returns, steps = jax.block_until_ready(compiled(on_device, jax.random.key(seed)))
        return returns, int(steps)

    return run
