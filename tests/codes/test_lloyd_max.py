import numpy as np
import pytest
from scipy import integrate, stats

from codingctl._codes.tracking.lloyd_max import lloyd_max


def test_one_bit_has_the_closed_form():
    levels, distortion = lloyd_max(1)
    assert levels == pytest.approx(np.sqrt(2 / np.pi) * np.array([-1, 1]))
    assert distortion == pytest.approx(1 - 2 / np.pi)


@pytest.mark.parametrize("bits", [2, 3, 5, 8])
def test_each_level_is_the_mean_of_the_values_nearest_to_it(bits):
    levels, distortion = lloyd_max(bits)
    edges = [-40, *(levels[1:] + levels[:-1]) / 2, 40]
    assert stats.truncnorm.mean(edges[:-1], edges[1:]) == pytest.approx(levels, abs=1e-8)
    errors = [
        integrate.quad(lambda z, q=q: (z - q) ** 2 * np.exp(-z * z / 2), low, high)[0]
        for q, low, high in zip(levels, edges[:-1], edges[1:], strict=True)
    ]
    assert sum(errors) / np.sqrt(2 * np.pi) == pytest.approx(distortion, rel=1e-6)


@pytest.mark.parametrize("bits", [9, 12, 16])
def test_wide_words_reach_panter_and_dites_limit(bits):
    assert lloyd_max(bits).distortion * 4**bits == pytest.approx(np.sqrt(3) * np.pi / 2, rel=5e-3)
