import numpy as np

from nephoscope.toolkit.compiled import Kernel


def test_a_kernel_pays_only_after_more_than_one_slot():
    kernel = Kernel(print)
    assert [kernel.pays_for(5500**2) for _ in range(4)] == [False, False, False, True]


def test_a_kernel_works_with_nowhere_to_cache_it():
    # To numba, a function without a file is as one in a read-only folder with no home.
    namespace = {}
    exec("def double(values):\n    values[0] *= 2", namespace)
    values = np.array([3.0])
    Kernel(namespace["double"])(values)
    assert values[0] == 6
