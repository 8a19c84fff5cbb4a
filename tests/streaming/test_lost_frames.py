import numpy as np
import pytest

from skdfe.streaming import InputStage, Listener, Loop, LoopDecoder


@pytest.mark.parametrize("bias", [-3.0, 0.0, 3.0])
def test_an_event_outlasts_only_a_brief_dropout_whatever_the_bias(bias):
    loop = Loop(np.array([1]), np.array([2]), lag=20, penalty=4.0, bias=bias)
    stages = [InputStage(np.zeros(2)), LoopDecoder(loop, np.array(["a"]), np.zeros(1), rate=1)]
    scores = np.tile([0.0, -9.0], (200, 1))
    scores[10:30, 1] = scores[60:130, 1] = 9
    scores[18:22] = scores[70:120] = np.nan
    listener = Listener(stages)
    found = listener.push(scores) + listener.finish()
    assert [event[:2] for event in found] == [(10, 30), (60, 70), (120, 130)]
