"""MacCamy and Fuchs' solution for a cylinder that is large enough to scatter the waves."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from morisonkit._base import ComplexArray, within


def maccamy_fuchs(wavenumber: ArrayLike, diameter: float) -> ComplexArray:
    """Return the complex Cm of a vertical cylinder in linear waves, 4 / (π x² (Y₁′ + i J₁′)).

    The Bessel functions are of x = kD/2. The size of the result is the Cm to use, and minus its
    angle is how far the force lags the water's acceleration, in radians. A thin pile has 2.

    >>> abs(maccamy_fuchs([0.001, 0.2], diameter=10)).round(3)
    array([2.   , 1.372])
    """
    k = within("wavenumber", wavenumber, 0, 1e12, "rad/m")
    x = np.maximum(k * within("diameter", diameter, 1e-6, 1e6, "m") / 2, 1e-12)
    j, y = special.j0(x) - special.j1(x) / x, special.y0(x) - special.y1(x) / x
    return 4 / (np.pi * x**2 * (y + 1j * j))
