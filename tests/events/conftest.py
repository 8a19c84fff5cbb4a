import pytest
from events.planted import RATE, clips_of, sounds, streams

from skdfe import EventDetector, make_event_recipe
from skdfe.events.neural import _hybrid, _networks, _training_set


@pytest.fixture(scope="package", autouse=True)
def brief_training():
    """Planted events need far less training than real ones."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"_FEWEST_UPDATES": 100, "_MOST_UPDATES": 100, "N_HIDDEN": 48}.items():
            patch.setattr(_hybrid, name, value)
        patch.setattr(_networks, "_RATE", 0.02)
        patch.setattr(_training_set, "_COPIES", (2, 2))
        yield


@pytest.fixture(scope="package")
def detector():
    return EventDetector(frame_rate=RATE).fit(*streams(range(3)))


@pytest.fixture(scope="package")
def recipe(brief_training):
    return make_event_recipe(frame_rate=RATE).set_params(n_networks=2).fit(*streams(range(3)))


@pytest.fixture(scope="package")
def sound_recipe(brief_training):
    clips, labels = clips_of(*sounds(0), rate=8000)
    model = make_event_recipe(8000).set_params(n_networks=2, copy_seconds=120)
    return model.fit([*clips, sounds(1, n_events=0)[0]], [*labels, []])


@pytest.fixture(params=["detector", "recipe"])
def model(request):
    return request.getfixturevalue(request.param)
