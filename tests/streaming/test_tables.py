"""The tables of each stage hold all that it needs, and rounded weights take one byte each."""

import numpy as np
import pytest
from helpers import make_sequences
from streaming.chunks import through

import skdfe as sk
from skdfe.base import stages_of
from skdfe.network import network_scores, time_delay_layers
from skdfe.streaming import AffineStage, LayerStage, rounded, rounded_layer, table_bytes, tables_of


@pytest.mark.parametrize("look_ahead", [np.inf, 1])
@pytest.mark.parametrize("length", [1, 3, 40])
def test_a_network_in_chunks_gives_its_own_scores(look_ahead, length):
    rng = np.random.default_rng(0)
    layers = time_delay_layers(3, 6, 4, (1, 2, 4), rng, look_ahead=look_ahead)
    frames = rng.normal(size=(length, 3))
    scores = through(list(map(LayerStage, layers)), frames, [1, 0, 5])
    np.testing.assert_allclose(scores, network_scores(layers, frames), atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_only_rounded_weights_are_stored_in_8_bits_so_nothing_is_lost(dtype):
    matrix = np.random.default_rng(0).normal(size=(5, 7)).astype(dtype)
    near = rounded(matrix)
    assert 0 < np.abs(near - matrix).max() <= np.abs(matrix).max() / 254
    tables = tables_of(AffineStage(matrix=near))
    assert tables["matrix"].dtype == np.int8 and np.abs(tables["matrix"]).max() == 127
    np.testing.assert_allclose(tables["matrix"] * tables["matrix_step"], near, rtol=1e-6)
    assert table_bytes([AffineStage(matrix=near), AffineStage(matrix=matrix)]) == 35 + 4 + 4 * 35


def test_the_bytes_of_a_rounded_network():
    layers = map(rounded_layer, time_delay_layers(3, 6, 4, (2,), np.random.default_rng(0)))
    weights, offsets, steps = (9 * 6 + 6) + (3 * 6 + 36 + 6) + (24 + 4), 3 + 3 + 1, 2 + 3 + 2
    assert table_bytes(list(map(LayerStage, layers))) == weights + offsets + 4 * steps


def test_the_tables_of_gaussians_give_their_scores():
    X, y = make_sequences()
    model = sk.HMMClassifier(2, 2, feature_weights=[1, 2, 0.5, 1]).fit(X, y)
    stage = stages_of(model)[-2]
    own = {name.removeprefix("part0_"): table for name, table in tables_of(stage).items()}
    gaps = ((X[0] - own["center"]) / own["scale"])[:, None, None] - own["means"]
    scores = own["constants"] - ((gaps * own["factors"]) ** 2).sum(axis=3)
    np.testing.assert_allclose(np.logaddexp.reduce(scores, 2), stage.apply(X[0]), rtol=1e-4)


def test_the_tables_of_a_front_end_give_its_taper_and_filters():
    [stage] = sk.LogMelFilterbank(8000, causal=True).streaming_stages()[:1]
    tables = tables_of(stage)
    np.testing.assert_allclose(np.r_[tables["taper"], tables["taper"][::-1]], stage.taper, 1e-6)
    np.testing.assert_allclose(tables["sines"], np.sin(2 * np.pi * np.arange(65) / 256), 1e-6)
    corners = np.lib.stride_tricks.sliding_window_view(tables["edges"], 3)
    filters = [np.interp(np.arange(129), own, [0, 1, 0]) for own in corners]
    np.testing.assert_allclose(np.transpose(filters), stage.filters, atol=1e-5)


def test_labels_are_text_and_indices_are_narrow():
    X, y = make_sequences()
    decoder = stages_of(sk.HMMClassifier(3).fit(X, np.array(["a", "né", "c c"])[y]))[-1]
    tables = tables_of(decoder)
    assert tables["classes"].tobytes() == "a\0c c\0né\0".encode()
    assert tables["arcs"].dtype == np.uint8
    np.testing.assert_array_equal(tables["arcs"], decoder.arcs + 1)
