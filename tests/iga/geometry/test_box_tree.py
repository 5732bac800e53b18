import numpy as np
import pytest

from iga.geometry import box_tree


@pytest.mark.parametrize("count", [1, 2, 37, 256])
def test_the_tree_finds_what_comparing_all_pairs_finds(count, monkeypatch):
    monkeypatch.setattr(box_tree, "_PAIRS_AT_ONCE", 64)
    rng = np.random.default_rng(count)
    boxes, queries = (np.sort(rng.random((n, 2, 3)) ** 3, axis=1) for n in (count, 50))
    expected = ((boxes[:, None, 0] <= queries[:, 1]) & (queries[:, 0] <= boxes[:, None, 1])).all(axis=2)
    found = np.hstack(list(box_tree.meeting(boxes, queries))).T
    assert sorted(found.tolist()) == np.argwhere(expected).tolist()
