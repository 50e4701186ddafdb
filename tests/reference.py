"""Textbook formulas written out directly, sharing no code with the package."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

ROOT = Path(__file__).resolve().parents[1]
G = 9.81


def solve_k(omega, depth, current=0.0):
    def mismatch(k):
        return np.sqrt(G * k * np.tanh(k * depth)) + k * current - omega

    return brentq(mismatch, 1e-12, G / (4 * current**2) if current < 0 else 1e5, xtol=1e-15)


def morison(u, a, diameter, cd, cm, density=1000):
    return density * diameter * (cd * u * np.abs(u) / 2 + np.pi * diameter * cm * a / 4)


class SumOfWaves:
    """A sea that never repeats, summed component by component."""

    def __init__(self, seed=0, duration=200, rate=20, depth=5.0, current=0.0, hs=1.5, count=60):
        random = np.random.default_rng(seed)
        frequency = np.sort(random.uniform(0.1, 0.55, count))
        energy = frequency**-5 * np.exp(-1.25 * (5.9 * frequency) ** -4)
        self.amplitude = hs / 4 * np.sqrt(2 * energy / energy.sum())
        self.omega = 2 * np.pi * frequency
        self.k = np.array([solve_k(omega, depth, current) for omega in self.omega])
        self.time = np.arange(int(duration * rate)) / rate
        self.theta = random.uniform(0, 2 * np.pi, count) - np.outer(self.time, self.omega)
        self.rate, self.depth, self.current = rate, depth, current

    def eta(self, x=0.0):
        return np.cos(self.theta + self.k * x) @ self.amplitude

    def motion(self, z, x=0.0):
        """Return u, w and du/dt at a level, which may move."""
        height = self.k * (np.reshape(z, (-1, 1)) + self.depth)
        speed = self.amplitude * (self.omega - self.k * self.current) / np.sinh(self.k * self.depth)
        theta = self.theta + self.k * x
        along, sine = speed * np.cosh(height), np.sin(theta)
        return (
            (along * np.cos(theta)).sum(axis=1) + self.current,
            (speed * np.sinh(height) * sine).sum(axis=1),
            (along * self.omega * sine).sum(axis=1),
        )

    def wheeler(self, z):
        return self.motion((z + self.depth) / (1 + self.eta() / self.depth) - self.depth)

    def table(self, diameter=0.21, cd=0.83, cm=1.61):
        u, _, a = self.motion(-1.5)
        force = morison(u, a, diameter, cd, cm)
        return pd.DataFrame({"time": self.time, "eta": self.eta(), "u": u, "force": force})


def noisy(values, fraction, random):
    return values + fraction * np.std(values) * random.standard_normal(len(values))
