"""The probability that the majority gate has switched by t = 2100, by plain uniformisation.

It steps the distribution over all 192,000 states with one sparse product at a time, and weighs the
steps by a Poisson law that is cut where its tail is 1e-9.
"""
import numpy as np
from scipy import sparse, stats

TIME = 2100
DECAY = 0.0075
PACKETS = np.array([30, 30, 30, 50, 3, 10])
SHAPE = (5, 5, 5, 6, 16, 16)
START = (0, 0, 0, 4, 0, 12)


def left_by(repressor):
    return 9.9 / (1.99 + repressor**2 / 4)


def main() -> None:
    levels = np.indices(SHAPE).reshape(len(SHAPE), -1)
    x, y, z, d, e, c = levels * PACKETS[:, None]
    switched = (e > 40) & (c < 20)
    production = [np.full(x.shape, left_by(0) + left_by(120)), left_by(0) + left_by(d),
                  left_by(120) + left_by(d), left_by(x) + left_by(y) + left_by(z), left_by(d),
                  left_by(e)]
    size = levels.shape[1]
    jumps = sparse.csr_matrix((size, size))
    for axis, level in enumerate(levels):
        stride = int(np.prod(SHAPE[axis + 1:]))
        for step, rate in ((1, production[axis] / PACKETS[axis]), (-1, DECAY * level)):
            rows = np.flatnonzero(~switched & (level + step >= 0) & (level + step < SHAPE[axis]))
            jumps += sparse.csr_matrix((rate[rows], (rows, rows + step * stride)), (size, size))
    totals = np.asarray(jumps.sum(axis=1)).ravel()
    rate = totals.max()
    step = (jumps / rate + sparse.diags(1 - totals / rate)).T.tocsr()

    clock = stats.poisson(rate * TIME)
    mass = np.zeros(size)
    mass[np.ravel_multi_index(START, SHAPE)] = 1
    ends = np.flatnonzero(switched)
    probability = 0.0
    for weight in clock.pmf(np.arange(clock.isf(1e-9) + 1)):
        probability += weight * mass[ends].sum()
        mass = step @ mass
    print(probability)


if __name__ == "__main__":
    main()
