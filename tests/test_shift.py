"""Moving a signal by a fraction of a sample."""

import numpy as np
import pytest
from scipy import ndimage

from morisonkit.data.signal import shifted


@pytest.mark.parametrize("size", [8, 500])
@pytest.mark.parametrize("samples", [0.0, 1e-9, 0.5, -0.5, 1.2, -2.7, 3.0, 61.4])
def test_a_shift_is_that_of_scipy(size, samples):
    values = np.random.default_rng(0).normal(size=size)
    expected = ndimage.shift(values, -samples, mode="nearest")
    source = np.arange(size) + samples
    inside = (source >= 0) & (source <= size - 1)
    result = shifted(values, samples)
    assert result.shape == values.shape
    np.testing.assert_allclose(result[inside], expected[inside], atol=1e-11)
