"""How fast should immunity follow transmission? python benchmarks/immunity.py

An equilibrium cannot tell. This fits the programme model's `renewal` at each age to the same course of events on a
fine grid of ages: the EIR falls, stays low for twelve years, and comes back. The full model is the clinical and
pre-erythrocytic immunity of Griffin, Ferguson and Ghani (2014), with the values listed in the R package MGDrivE2.
"""

import numpy as np
from scipy.optimize import least_squares

STEP = 1 / 12  # years, of both time and age
AGES = np.arange(STEP / 2, 80, STEP)[:, None]
SHARE, BITTEN = np.array([1, 4, 1]) / 6, np.array([0.0475, 0.445, 4.173])
COURSES = [np.repeat([eir, eir * fall, eir], [1, 144, 36]) for eir in (3, 10, 30, 100) for fall in (0.5, 0.2)]


def full(course):
    people, biting = np.exp(-AGES / 21) * STEP / 21, 1 - 0.85 * np.exp(-AGES / 8)
    clinical, blocking, episodes = np.zeros((len(AGES), 3)), np.zeros((len(AGES), 3)), []
    for eir in [*[course[0]] * len(AGES), *course[1:]]:
        bites = eir * biting * BITTEN
        infections = bites * 0.59 * (0.5 + 0.5 / (1 + (blocking / 43.9) ** 2.16))
        maternal = 0.774 * clinical[round(20 / STEP)] * np.exp(-AGES * 365 / 67.7)
        ill = 0.792 * (0.00074 + 0.99926 / (1 + ((clinical + maternal) / 18.02) ** 2.369))
        episodes.append((people * SHARE * infections * ill / (1 + infections * ill * 5 / 365)).sum())
        clinical = aged(clinical + STEP * (infections / (1 + infections * 6.06 / 365) - clinical / 30))
        blocking = aged(blocking + STEP * (bites / (1 + bites * 7.2 / 365) - blocking / 10))
    return np.array(episodes[-len(course) :])


def aged(immunity):
    return np.vstack([np.zeros(3), immunity[:-1]])


def compact(course, renewal):
    people, biting, inflow, half = np.array([[0.212, 0.788], [0.36, 0.88], [0.225, 0.0476], [28.4, 17.3]])[..., None]
    immunity, episodes = None, []
    for eir in course:
        raw = 0.56 * eir * biting * BITTEN
        infections = raw / (1 + raw / 36)
        if immunity is None:
            young = infections[0] / (inflow[0] + 1 / 30)
            immunity = np.array([young, (infections[1] + inflow[1] * young) / (inflow[1] + 1 / 30)])
        episodes.append((people * SHARE * infections * 0.848 / (1 + (immunity / half) ** 1.5)).sum())
        change = infections + inflow * np.array([np.zeros(3), immunity[0]]) - (inflow + 1 / 30) * immunity
        immunity = immunity + STEP * np.reshape(renewal, (2, 1)) * change
    return np.array(episodes)


def errors(renewal, truths):
    """Of the log of episodes, relative to the start."""
    ratios = [np.log(compact(course, renewal) / truth) for course, truth in zip(COURSES, truths, strict=True)]
    return np.concatenate([ratio[1:] - ratio[0] for ratio in ratios])


if __name__ == "__main__":
    truths = [full(course) for course in COURSES]
    for renewal in ([1, 1], least_squares(errors, [1, 1], args=[truths]).x):
        misses = errors(renewal, truths)
        print(f"Renewal {np.round(renewal, 2)}: mean error {misses.mean():+.1%}, rms {np.sqrt(np.mean(misses**2)):.1%}")
