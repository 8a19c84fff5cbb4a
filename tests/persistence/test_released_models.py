"""The files that earlier releases wrote open whole, and give the outputs that they gave then."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import public_estimators, saved_output, skipped_without_the_encoder
from sklearn.base import clone

import skdfe as sk
from skdfe.persistence import _archive, _names, _reader

MODELS = Path(__file__).parents[1] / "models"
RELEASED = sorted(MODELS.glob("*/*.skdfe"))

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
each_file = pytest.mark.parametrize("path", RELEASED, ids=lambda p: f"{p.parent.name}/{p.stem}")


@each_file
def test_released_files_give_their_outputs(path):
    own = path.with_suffix(".npz")
    with np.load(own if own.exists() else path.parent / "expected.npz") as expected:
        with skipped_without_the_encoder("encoder" in path.stem):
            output = saved_output(sk.load(path), expected["inputs"])
        # Frames are float32, whose sums differ between processors in their last digits.
        np.testing.assert_allclose(output, expected[path.stem], rtol=1e-4)


@each_file
def test_released_files_have_every_argument_of_today(path):
    model = sk.load(path)
    assert clone(model).get_params().keys() == model.get_params().keys()


def assert_same(ours, theirs, twins):
    """``twins`` pairs the objects met so far, so that both must share their parts alike."""
    assert type(ours) is type(theirs)
    if hasattr(ours, "__dict__") and not isinstance(ours, dict | type):
        assert twins.setdefault(id(theirs), ours) is ours
        ours, theirs = vars(ours), vars(theirs)
    if isinstance(ours, dict):
        ours, theirs = [*ours.items()], [*theirs.items()]
    if isinstance(ours, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair, twins)
    else:
        np.testing.assert_equal(ours, theirs)
        assert getattr(ours, "dtype", None) == getattr(theirs, "dtype", None)


def built_both_ways(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(_archive, "_skops")
        ours = sk.load(path)
    monkeypatch.setattr(_reader, "_PROTOCOL", None)
    return ours, sk.load(path)


@each_file
def test_our_reader_builds_what_skops_builds(path, monkeypatch):
    assert_same(*built_both_ways(path, monkeypatch), {})


def test_our_reader_builds_each_kind_of_plain_data_as_skops_does(tmp_path, monkeypatch):
    model = sk.HMMClassifier(class_weight={1: 2.0, 2.5: 1, np.int64(7): 3, np.str_("a"): 1})
    model.data_ = [{1, 2}, (), np.float32(2), np.array(["a", None]), np.ma.masked_less([1, 2], 2)]
    model.others_ = np.random.RandomState(3), sk.word_error_rate, np.float32
    sk.save(model, tmp_path / "model")
    ours, theirs = built_both_ways(tmp_path / "model", monkeypatch)
    for copy in ours, theirs:
        generator, *others = vars(copy).pop("others_")
        assert generator.rand() == np.random.RandomState(3).rand()
        assert others == [sk.word_error_rate, np.float32]
        assert copy.data_[-1].mask.tolist() == [True, False]
    assert_same(ours, theirs, {})


def test_every_estimator_has_a_released_file():
    saved = set()
    for path in RELEASED:
        with zipfile.ZipFile(path) as archive:
            schema = json.loads(archive.read("schema.json"))
        saved |= {node["__class__"] for node in _names.nodes_of(schema)}
    assert {cls.__name__ for cls in public_estimators()} <= saved


def shortened_copies(path):
    """The file's content, with each axis of each array in turn one shorter."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for name in (name for name in members if name.endswith(".npy")):
        array = np.load(io.BytesIO(members[name]))
        for axis in range(array.ndim):
            np.save(short := io.BytesIO(), np.delete(array, -1, axis))
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
                for member, content in (members | {name: short.getvalue()}).items():
                    archive.writestr(member, content)
            yield buffer.getvalue()


@pytest.mark.parametrize("name", ["recognizer", "diag", "full", "transformed", "ppw", "context"])
def test_a_shortened_array_is_refused(name, tmp_path):
    folder, refused = MODELS / "v1", 0
    with np.load(folder / "expected.npz") as expected:
        inputs, outputs = expected["inputs"], expected[name]
    for content in shortened_copies(folder / f"{name}.skdfe"):
        (tmp_path / "model").write_bytes(content)
        try:
            model = sk.load(tmp_path / "model")
        except ValueError as error:
            refused += "is damaged" in str(error)
        else:  # Only an array that prediction never reads may pass.
            np.testing.assert_allclose(saved_output(model, inputs), outputs, rtol=1e-4)
    assert refused > 10
