import re

import numpy as np
import pytest
from events.planted import RATE, sounds, streams

import skdfe as sk
from skdfe.base import stages_of
from skdfe.streaming import LayerStage, table_bytes, tables_of

MIXING = np.random.default_rng(0).normal(size=(3, 30))


def wide(seeds):
    """The gestures in 30 channels, which the detector must reduce."""
    (X, y), rng = streams(seeds), np.random.default_rng(seeds[0])
    return [x @ MIXING + rng.normal(0, 0.05, (len(x), 30)) for x in X], y


@pytest.mark.parametrize("max_bytes", [3000, 12000])
def test_a_budget_is_nearly_filled_with_weights_of_8_bits(max_bytes, tmp_path):
    model = sk.make_event_recipe(frame_rate=RATE, max_bytes=max_bytes).set_params(n_networks=2)
    sk.save(model.fit(*wide([0, 1, 2])), tmp_path / "model")
    stages = stages_of(model := sk.load(tmp_path / "model"))
    assert 0.9 * max_bytes < table_bytes(stages) <= max_bytes
    weights = [tables_of(s)["weights"] for s in stages if isinstance(s, LayerStage)]
    assert [own.dtype for own in (*weights, tables_of(stages[1])["matrix"])] == [np.int8] * 3
    assert model.score(*wide([20, 21])) > 0.9


def test_a_budget_that_is_too_small_names_the_least_that_does():
    model, data = sk.make_event_recipe(8000, max_bytes=500), list(zip(sounds(0), strict=True))
    with pytest.raises(ValueError, match="max_bytes=500 is too small") as caught:
        model.set_params(n_networks=1, copy_seconds=10).fit(*data)
    least = int(re.findall(r"\d+", str(caught.value))[-1])
    assert table_bytes(stages_of(model.set_params(max_bytes=least).fit(*data))) == least
    with pytest.raises(ValueError, match=f"Give at least {least}"):
        model.set_params(max_bytes=least - 1).fit(*data)


def test_an_encoder_fits_no_budget():
    with pytest.raises(ValueError, match="Leave out the encoder"):
        sk.make_event_recipe(8000, encoder="anything", max_bytes=10**9)
    model = sk.make_event_recipe(8000, encoder="anything").set_params(max_bytes=10**9)
    with pytest.raises(ValueError, match="Leave out the encoder"):
        model.fit(*zip(sounds(0), strict=True))
