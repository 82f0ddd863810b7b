"""Student's t for the innovations, against scipy."""

import numpy as np
import pytest
from scipy import stats

from cswidgets.core.search.arrival import tails

SIZE = 400


class TwoPlaces:
    place, sizes = np.repeat([0, 1], SIZE), np.array([SIZE, SIZE])

    def by_place(self, values):
        return np.add.reduceat(values, [0, SIZE], axis=-1)

    def __len__(self):
        return 2 * SIZE


def test_each_place_has_the_likelihood_of_its_best_scale():
    draws = np.random.default_rng(0).standard_t(3, (2, SIZE)) * [[0.5], [2.0]]
    expected = [stats.t.logpdf(own, *stats.t.fit(own, f0=3, floc=0)).sum() for own in draws]
    found = tails.student(TwoPlaces(), draws.ravel() ** 2, 3.0)[0]
    assert found == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_only_heavy_tails_leave_the_gaussian(seed):
    rng = np.random.default_rng(seed)
    assert tails.degrees_of_freedom(TwoPlaces(), rng.normal(size=2 * SIZE) ** 2) is None
    assert tails.degrees_of_freedom(TwoPlaces(), rng.standard_t(2, 2 * SIZE) ** 2) == 2
