"""Simulated rigs in a small flume, with the ordinary faults of a laboratory.

This shares no code with the package. The sea is linear, and the force is Morison's, summed from the
bed to still water. About half of the rigs have each fault.
"""

from dataclasses import dataclass

import numpy as np

G, RHO = 9.81, 1000.0
FAULTS = ("reflection", "ringing", "lag", "seiche", "zero")
GAUGES = {"WG2": -0.21, "WG3": -0.55, "WG4": -1.03}  # Metres downwave of eta.


def wavenumbers(omega, depth):
    k = omega**2 / G / np.sqrt(np.tanh(omega**2 * depth / G))
    for _ in range(6):
        t = np.tanh(k * depth)
        k -= (G * k * t - omega**2) / (G * t + G * k * depth * (1 - t**2))
    return k


@dataclass
class FlumeRig:
    seed: int
    depth: float
    tp: float
    hs: float
    diameter: float
    cd: float
    cm: float
    offset: float
    beach: float  # How far downwave of the pile the waves reflect, in m.
    reflection: float
    ringing: float  # Hz, or 0 for a rigid rig.
    damping: float
    lag: float
    seiche: float  # Its amplitude over Hs.
    zero: float  # Over the standard deviation of the force.
    drift: float = 0.0  # The same, from the start to the end.
    noise: float = 0.01  # On the gauges. The force has twice as much.

    @classmethod
    def drawn(cls, seed, **fixed):
        random = np.random.default_rng(seed)
        draw, has = random.uniform, dict(zip(FAULTS, random.random(5) < 0.5, strict=True))
        values = {
            "depth": draw(0.5, 0.8),
            "tp": (tp := draw(1.2, 1.7)),
            "hs": draw(0.1, 0.15),
            "diameter": draw(0.025, 0.06),
            "cd": draw(0.9, 1.6),
            "cm": draw(1.4, 2.0),
            "offset": draw(0, 0.3) * (random.random() < 0.5),
            "beach": draw(2, 12),
            "reflection": draw(0.03, 0.3) * has["reflection"],
            "ringing": draw(4.5, 9) / tp * has["ringing"],
            "damping": draw(0.015, 0.05),
            "lag": draw(0, 0.04) * has["lag"],
            "seiche": draw(0, 0.05) * has["seiche"],
            "zero": draw(-0.3, 0.3) * has["zero"],
        }
        return cls(seed, **values | fixed)

    @classmethod
    def with_only(cls, seed=0, **faults):
        return cls.drawn(seed, **dict.fromkeys(FAULTS, 0.0) | faults)

    def arguments(self):
        return {"diameter": self.diameter, "depth": self.depth, "offset": self.offset}

    def channels(self, duration=240, rate=50):
        """Return the time, and the gauges and the total force as the loggers record them."""
        random = np.random.default_rng([self.seed, 1])
        count = int(duration * rate)
        size = 2 ** int(np.ceil(np.log2(1.3 * count)))  # The record is only a part of one period.
        f = np.fft.rfftfreq(size, 1 / rate)
        x = f * self.tp
        band = np.flatnonzero((x > 0.5) & (x < 4))
        x, omega = x[band], 2 * np.pi * f[band]
        peak = 3.3 ** np.exp(-((x - 1) ** 2) / (2 * np.where(x < 1, 0.07, 0.09) ** 2))
        shape = x**-5 * np.exp(-1.25 / x**4) * peak
        incident = self.hs / 4 * np.sqrt(2 * shape / shape.sum())
        incident = incident * np.exp(2j * np.pi * random.random(x.size))
        k = wavenumbers(omega, self.depth)
        reflected = self.reflection * incident * np.exp(-2j * k * self.beach)
        # The seiche is the first standing wave of the flume, whose wavemaker is 12 m upwave.
        line = round(np.sqrt(G * self.depth) / (2 * (12 + self.beach)) / f[1])
        band, omega = np.append(band, line), np.append(omega, 2 * np.pi * f[line])
        k = np.append(k, wavenumbers(omega[-1:], self.depth))
        half = self.seiche * self.hs / 2 * np.exp(2j * np.pi * random.random())
        incident = np.append(incident, half * np.exp(1j * k[-1] * self.beach))
        reflected = np.append(reflected, half * np.exp(-1j * k[-1] * self.beach))

        def in_time(amplitudes):
            spectrum = np.zeros(f.size, dtype=complex)
            spectrum[band] = amplitudes * size / 2
            return np.fft.irfft(spectrum, size)

        force, (nodes, weights) = np.zeros(size), np.polynomial.legendre.leggauss(12)
        for z, dz in zip((nodes - 1) * self.depth / 2, weights * self.depth / 2, strict=True):
            orbit = omega * np.cosh(k * (z + self.depth)) / np.sinh(k * self.depth)
            velocity = (incident - reflected) * orbit
            u, a = in_time(velocity), in_time(1j * omega * velocity)
            inertia = self.cm * np.pi * self.diameter**2 / 4 * a
            force += RHO * dz * (self.cd * self.diameter / 2 * u * np.abs(u) + inertia)
        r = f / self.ringing if self.ringing else 0 * f
        response = np.exp(-2j * np.pi * f * self.lag) / (1 - r**2 + 2j * self.damping * r)
        force = np.fft.irfft(np.fft.rfft(force) * response, size)[:count]
        error = 2 * self.noise * random.standard_normal(count)
        error += self.zero + self.drift * np.linspace(0, 1, count)
        channels = {"total_force": force + force.std() * error}
        for name, place in {"eta": 0.0, **GAUGES}.items():
            shift = np.exp(-1j * k * (place - self.offset))
            eta = in_time(incident * shift + reflected / shift)[:count]
            channels[name] = eta + self.noise * self.hs / 4 * random.standard_normal(count)
        return np.arange(count) / rate, channels
