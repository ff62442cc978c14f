"""The lander's rollouts in Numba, vectorised by hand.

The library's normals and sines would keep the loop scalar, so this has a hash for noise and
polynomials that hold only over the lander's own ranges.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from peers import lander
from peers.lander import Array, F, Rollouts

U = np.uint32
BLOCK = 128  # particles that step together

# Offsets of the columns in a block's one array. Separate arrays might overlap, as far as the
# compiler knows, and it would not vectorise.
X, Y, THETA, VX, VY, OMEGA, LIVE, RETURN, BLOCK_FLOATS = range(0, 9 * BLOCK, BLOCK)

inlined = numba.njit(fastmath=True, inline="always", error_model="numpy")


@intrinsic
def as_bits(_context: Any, _value: Any) -> Any:
    return numba.uint32(numba.float32), lambda _, b, __, args: b.bitcast(args[0], ir.IntType(32))


@intrinsic
def as_float(_context: Any, _bits: Any) -> Any:
    return numba.float32(numba.uint32), lambda _, b, __, args: b.bitcast(args[0], ir.FloatType())


@inlined
def mix(bits: Any) -> Any:
    """Wellons's lowbias32. Numba widens every integer operation, hence the casts."""
    bits = U(U(bits ^ U(bits >> U(16))) * U(0x7FEB352D))
    bits = U(U(bits ^ U(bits >> U(15))) * U(0x846CA68B))
    return U(bits ^ U(bits >> U(16)))


@inlined
def uniform(counter: Any) -> Any:
    return F(np.int32(mix(U(counter)) >> U(9))) * F(2.0**-23) + F(2.0**-24)


@inlined
def log(x: Any) -> Any:
    shifted = U(as_bits(x) + U(0x3F800000 - 0x3F3504F3))
    exponent = F(np.int32(np.int32(shifted >> U(23)) - np.int32(127)))
    mantissa = as_float(U(U(shifted & U(0x7FFFFF)) + U(0x3F3504F3)))
    ratio = (mantissa - F(1)) / (mantissa + F(1))
    z = ratio * ratio
    return exponent * F(0.69314718) + ratio * (F(2) + z * (F(2 / 3) + z * (F(0.4) + z * F(2 / 7))))


@inlined
def sine_and_cosine(angle: Any) -> tuple[Any, Any]:
    """Taylor series, for angles within a quarter turn."""
    z = angle * angle
    odd = F(-1 / 6) + z * (F(1 / 120) + z * (F(-1 / 5040) + z * F(1 / 362880)))
    even = F(1 / 24) + z * (F(-1 / 720) + z * (F(1 / 40320) - z * F(1 / 3628800)))
    return angle * (F(1) + z * odd), F(1) + z * (F(-0.5) + z * even)


@inlined
def normal_pair(counter: Any) -> tuple[Any, Any]:
    radius = np.sqrt(F(-2) * log(uniform(counter)))
    sine, cosine = sine_and_cosine(F(np.pi) * (uniform(U(counter + U(0x9E3779B9))) - F(0.5)))
    return radius * F(2) * sine * cosine, radius * (cosine * cosine - sine * sine)


@inlined
def crashed(x: Any, theta: Any) -> Any:
    return (abs(x) >= lander.MAX_X) | (abs(theta) >= lander.MAX_TILT)


@numba.njit(fastmath=True, error_model="numpy")
def advance(block: Array, key: Any, worth: Any) -> int:
    """Steps a block, and counts the particles that are still live."""
    survivors = F(0)
    for i in range(BLOCK):
        x, y, theta = block[X + i], block[Y + i], block[THETA + i]
        vx, vy, omega, live = block[VX + i], block[VY + i], block[OMEGA + i], block[LIVE + i] > F(0)
        counter = U(key + U(U(i) * U(2)))
        across, upwards = normal_pair(counter)
        spin, _ = normal_pair(U(counter + U(1)))
        lateral = min(max(-lander.GAIN * vx, -lander.MAX_LATERAL), lander.MAX_LATERAL)
        thrust = min(max(-lander.GAIN * vy, F(0)), lander.MAX_THRUST)
        sine, cosine = sine_and_cosine(min(max(theta, F(-1.5)), F(1.5)))

        x, y, theta = x + lander.DT * vx, y + lander.DT * vy, theta + lander.DT * omega
        vx += lander.DT * (lateral * cosine - thrust * sine) + lander.SPEED_SIGMA * across
        vy += lander.DT * (thrust * cosine + lateral * sine - lander.GRAVITY)
        vy += lander.SPEED_SIGMA * upwards
        omega += lander.SPIN_SIGMA * spin

        wrecked, landed = crashed(x, theta), y <= lander.GROUND
        reward = lander.LANDING_REWARD - abs(x) - vy * vy if landed else lander.STEP_REWARD
        reward = lander.CRASH_REWARD if wrecked else reward
        block[RETURN + i] += worth * reward if live else F(0)
        block[X + i], block[Y + i], block[THETA + i] = x, y, theta
        block[VX + i], block[VY + i], block[OMEGA + i] = vx, vy, omega
        survives = F(1) if live & ~(wrecked | landed) else F(0)
        block[LIVE + i] = survives
        survivors += survives
    return int(survivors)


@numba.njit(fastmath=True, error_model="numpy")
def roll_out_block(states: Array, returns: Array, first: int, seed: int) -> int:
    count = min(BLOCK, states.shape[1] - first)
    block = np.zeros(BLOCK_FLOATS, F)
    for row in range(len(states)):
        for i in range(count):
            block[row * BLOCK + i] = states[row, first + i]
    live = 0
    for i in range(count):
        starts = not crashed(block[X + i], block[THETA + i]) and block[Y + i] > lander.GROUND
        block[LIVE + i] = starts
        live += starts

    steps, worth = 0, F(1)
    for step in range(lander.MAX_STEPS):
        if live == 0:
            break
        steps += live
        live = advance(block, mix(U(mix(U(seed * 256 + step)) + U(first))), worth)
        worth *= lander.DISCOUNT
    for i in range(count):
        returns[first + i] = block[RETURN + i]
    return steps


@numba.njit(parallel=True)
def roll_out(states: Array, returns: Array, seed: int) -> int:
    steps = 0
    for index in numba.prange((states.shape[1] + BLOCK - 1) // BLOCK):
        steps += roll_out_block(states, returns, np.int64(index) * BLOCK, seed)
    return steps


def prepare(states: Array) -> Rollouts:
    returns = np.empty(states.shape[1], F)
    return lambda seed: (returns, roll_out(states, returns, seed))
