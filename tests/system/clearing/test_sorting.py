import numpy as np
import pytest

from ucinfer.system.clearing.sorting import nth_smallest, rising_order


@pytest.mark.parametrize("size", [0, 1, 2, 15, 16, 17, 100, 512])
@pytest.mark.parametrize("distinct", [1, 3, 10**6])
def test_sorting_and_selecting_agree_with_numpy(size, distinct):
    values = np.random.default_rng(size).integers(distinct, size=size).astype(float)
    values[values == 2] = np.inf
    for given in (values, np.sort(values), np.sort(values)[::-1]):
        order = rising_order(given)
        assert sorted(order) == list(range(size))
        assert given[order].tolist() == sorted(values)
        for n in range(0, size, 1 + size // 7):
            assert nth_smallest(given, n, np.empty(size, int)) == sorted(values)[n]
