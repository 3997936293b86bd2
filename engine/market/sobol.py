"""Standard normals from independently scrambled copies of the Sobol sequence.

Any block can be drawn without those before it. Binary fractions are held with their digits reversed,
the half in the lowest bit: integer arithmetic then changes each digit by those before it alone, which
is the nested scrambling of Owen (1995) in the manner of Laine and Karras (2011).
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.compiler import LANES, compiled, inlined
from engine.monte_carlo import REPLICATES

Words = NDArray[np.uint32]

# The first dimension is balanced over 2**8 strata: a replicate's points at the default of 4,096 paths.
_STRATA_DIGITS = 8

# Acklam's rational approximations to the normal quantile, highest power first: relative error 1.2e-9.
_TAIL = int(0.02425 * 2**32)
_CENTRE_ABOVE = (-39.69683028665376, 220.9460984245205, -275.9285104469687, 138.3577518672690,
                 -30.66479806614716, 2.506628277459239)  # fmt: skip
_CENTRE_BELOW = (-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972,
                 -13.28068155288572, 1.0)  # fmt: skip
_TAIL_ABOVE = (0.007784894002430293, 0.3223964580411365, 2.400758277161838, 2.549732539343734,
               -4.374664141464968, -2.938163982698783)  # fmt: skip
_TAIL_BELOW = (0.0, 0.007784695709041462, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0)


def sobol_normals(seed: int, dimensions: int, blocks: range) -> Floats:
    """[block, dimension, lane]. Block b holds points 2b and 2b + 1 of each replicate's sequence."""
    normals = np.empty((len(blocks), dimensions, LANES))
    directions = _directions(dimensions, max(blocks.stop - 1, 1).bit_length())
    _draw(directions, *_keys(seed, dimensions), blocks.start, normals.reshape(len(blocks), -1))
    return normals


@lru_cache(maxsize=256)
def _directions(dimensions: int, digits: int) -> Words:
    """[digit, dimension]: what each binary digit of a block's number adds to its points."""
    from scipy.stats import qmc  # slow to import

    sequence = qmc.Sobol(dimensions, scramble=False, bits=32)
    sequence.random(2)
    points = []
    for digit in range(digits):
        # SciPy counts in Gray code, where the point before a power of two is a direction number alone.
        sequence.fast_forward(2 ** (digit + 2) - 1 - sequence.num_generated)
        points.append(sequence.random(1)[0])
    words = (np.array(points) * 2.0**32).astype(np.uint32)
    return np.bitwise_or.reduce([(words >> bit & 1) << 31 - bit for bit in range(32)])


@lru_cache(maxsize=16)
def _keys(seed: int, dimensions: int) -> tuple[Words, Words]:
    """Each replicate's scramble: of the points [4, dimension and lane], and of the offset [4, lane]."""
    keys = np.random.default_rng(seed).integers(2**32, size=(4, dimensions + 1, REPLICATES), dtype=np.uint32)
    lanes = np.tile(keys, LANES // REPLICATES).reshape(4, -1)
    return lanes[:, LANES:].copy(), lanes[:, :LANES].copy()


@compiled
def _draw(directions: Words, keys: Words, offset_keys: Words, first_block: int, normals: Floats) -> None:
    """Fill normals[block, dimension and lane]."""
    words = np.empty(normals.shape[1], np.uint32)
    for block in range(len(normals)):
        for dimension in range(directions.shape[1]):
            point = 0
            for digit in range(len(directions)):
                point ^= directions[digit, dimension] * ((first_block + block) >> digit & 1)
            for lane in range(LANES):
                words[dimension * LANES + lane] = point ^ (lane // REPLICATES)
        _scramble(words, keys)
        _balance_tails(words, offset_keys, 2 * (first_block + block))
        normal_quantiles(words, normals[block])


@compiled
def _balance_tails(words: Words, keys: Words, point: int) -> None:
    """In the first dimension, give all strata one random offset, and the two outermost its mirror image.

    Most of the error in the value of a guarantee comes from how far out a replicate's worst path falls.
    This way, when it falls far out, all the others move in a little. Each point stays uniform.
    """
    offsets = np.full(LANES, point >> _STRATA_DIGITS, np.uint32)
    _scramble(offsets, keys)
    within = 2 ** (32 - _STRATA_DIGITS) - 1
    for lane in range(LANES):
        start, offset = words[lane] & ~within, offsets[lane] >> _STRATA_DIGITS
        outermost = start == 0 or start + within == 2**32 - 1
        words[lane] = start + (within - offset if outermost else offset)


@compiled
def _scramble(words: Words, keys: Words) -> None:
    """Scramble reversed fractions in place, and put their digits back in order."""
    for i in range(len(words)):
        # The random affine map gives every pair of points the law that Owen's scramble gives it, and so
        # the same variance. The next step breaks up its lattice, and the last makes errors symmetric.
        x = np.uint32((words[i] + keys[0, i]) * (keys[1, i] | np.uint32(1)))
        x = np.uint32(x ^ x * (keys[2, i] << np.uint32(1)) ^ keys[3, i])
        x = _swap(_swap(_swap(x, 1, 0x55555555), 2, 0x33333333), 4, 0x0F0F0F0F)
        words[i] = _swap(_swap(x, 8, 0x00FF00FF), 16, 0x0000FFFF)


@inlined
def _swap(word: np.uint32, width: int, mask: int) -> np.uint32:
    """Exchange neighbouring groups of bits."""
    return np.uint32((word >> width) & mask | (word & mask) << width)


@compiled
def normal_quantiles(words: Words, normals: Floats) -> None:
    """Fill in the quantiles at (word + 1/2) / 2**32. The tails wait, so the rest vectorises."""
    for i in range(len(words)):
        offset = _from_median(words[i])
        square = offset * offset
        normals[i] = offset * _quintic(_CENTRE_ABOVE, square) / _quintic(_CENTRE_BELOW, square)
    tails, count = np.empty(len(words), np.uint32), np.uint64(0)
    for i in range(len(words)):
        tails[count] = i
        count += np.uint64(np.uint32(words[i] + _TAIL) < 2 * _TAIL)  # the upper tail wraps round
    for tail in tails[:count]:
        offset = _from_median(words[tail])
        depth = math.sqrt(-2 * math.log(0.5 - abs(offset)))
        normals[tail] = math.copysign(_quintic(_TAIL_ABOVE, depth) / _quintic(_TAIL_BELOW, depth), offset)


@inlined
def _from_median(word: np.uint32) -> float:
    return (float(word) + 0.5) * 2.0**-32 - 0.5


@inlined
def _quintic(c: tuple[float, ...], x: float) -> float:
    return ((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]
