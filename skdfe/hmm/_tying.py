"""Grouping the left and right contexts of a unit by a decision tree."""

import numpy as np

_N_AXES = 4  # About as many as the broad contrasts among phones, such as voicing and frication.


def context_questions(sounds: np.ndarray) -> np.ndarray:
    """What a tree may ask about a neighbour: which it is, and where it lies among all sounds.

    ``sounds`` has a mean vector for each possible neighbour. Their principal axes stand in for
    a phonetician's classes, so a context that was never seen joins those that sound like it.
    """
    axes, spreads, _ = np.linalg.svd(sounds - sounds.mean(axis=0), full_matrices=False)
    return np.hstack([(axes * spreads)[:, :_N_AXES], np.eye(len(sounds))])


def tie_contexts(
    contexts: np.ndarray,
    counts: np.ndarray,
    vectors: np.ndarray,
    questions: np.ndarray,
    min_frames: int,
) -> np.ndarray:
    """A group, numbered from 0, for every pair of left and right neighbour.

    Example i has neighbours ``contexts[i]``, ``counts[i]`` frames and mean ``vectors[i]``. Splits
    lower the squared error, as likelihood with a shared variance would, while each group keeps
    ``min_frames`` frames.
    """
    from sklearn.tree import DecisionTreeRegressor

    n = len(questions)
    if counts.sum() < 2 * min_frames:
        return np.zeros((n, n), dtype=np.int64)
    tree = DecisionTreeRegressor(min_weight_fraction_leaf=min_frames / counts.sum(), random_state=0)
    tree.fit(questions[contexts].reshape(len(contexts), -1), vectors, sample_weight=counts)
    pairs = np.indices((n, n)).reshape(2, -1).T
    leaves = tree.apply(questions[pairs].reshape(n * n, -1))
    return np.unique(leaves, return_inverse=True)[1].reshape(n, n)
