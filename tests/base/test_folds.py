import numpy as np

from skdfe.base import held_out_folds, stratified_sample


def test_folds_keep_groups_whole_and_leave_every_class_an_example():
    labels, groups = np.append(np.arange(60) % 3, 3), np.arange(61) // 6
    folds = held_out_folds(labels, groups, 5, np.random.RandomState(0))
    assert folds[-1] == -1
    assert [len(set(folds[groups == group])) for group in range(10)] == [1] * 10
    assert set(folds[:-1]) == set(range(5))


def test_without_groups_every_class_is_spread_evenly():
    labels = np.repeat([0, 1, 2], [30, 9, 3])
    folds = held_out_folds(labels, None, 3, np.random.RandomState(0))
    assert [np.bincount(labels[folds == fold]).tolist() for fold in range(3)] == [[10, 3, 1]] * 3


def test_a_sample_keeps_the_proportions_but_spares_a_rare_class():
    labels = np.repeat([0, 1, 2, 3], [600, 380, 20, 50])
    chosen = stratified_sample(labels, labels < 3, 100, np.random.RandomState(0))
    assert np.bincount(labels[chosen]).tolist() == [60, 38, 10]
