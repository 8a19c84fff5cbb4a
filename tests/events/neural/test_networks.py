import numpy as np
from sklearn.neural_network import MLPClassifier

from skdfe.events import Networks
from skdfe.events.neural._networks import toward_false_alarms
from skdfe.network import Layer


def test_the_networks_vote_by_the_geometric_mean_of_their_posteriors():
    rng = np.random.default_rng(0)
    inputs, center, scale = rng.normal(0, 9, (30, 4)), rng.normal(size=4), rng.uniform(1, 3, 4)
    hidden, output = rng.normal(0, 0.3, (3, 5, 6)), rng.normal(size=(3, 7, 3))
    peer = MLPClassifier((6,)).partial_fit(inputs, np.arange(30) % 3, classes=range(3))
    product = 1.0
    for layers in zip(hidden, output, strict=True):
        peer.coefs_, peer.intercepts_ = [w[:-1] for w in layers], [w[-1] for w in layers]
        product *= peer.predict_proba(np.clip((inputs - center) / scale, -5, 5)) ** (1 / 3)
    members = [Networks(np.array([center, scale]), hidden[[k]], output[[k]]) for k in range(3)]
    found = Networks.joined(members).log_posteriors(inputs)
    np.testing.assert_allclose(np.exp(found), product / product.sum(axis=1, keepdims=True))


def test_background_that_is_taken_for_an_event_is_drawn_twice_as_often():
    now = np.array([0])
    layers = [Layer(now, np.array([[0.0, 40.0]]), np.array([0.0, -20.0]), rectified=False)]
    inputs, states = np.c_[[0.0, 1, 0, 1]], np.array([0, 0, 1, 1])
    chances = toward_false_alarms(layers, inputs, states, np.full(4, 0.25))
    np.testing.assert_allclose(chances, [0.25, 0.5, 0.25, 0.25])
