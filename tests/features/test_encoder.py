"""SpeechEncoder, against transformers' own models. Most use tiny ones with random weights."""

import copy
import json
import os
import pickle
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from tiny_whisper import write_whisper

from skdfe import HDATransformer, HMMClassifier
from skdfe.features import SpeechEncoder
from skdfe.features._pretrained import _cache, _encoder, _loading

needs_extra = pytest.mark.skipif(
    not (find_spec("torch") and find_spec("transformers")), reason="needs the extra 'pretrained'"
)
EXACT = {"precision": "float32", "normalize_gain": False, "cache_size": 0}
WAV2VEC2 = {
    "hidden_size": 16,
    "num_hidden_layers": 3,
    "num_attention_heads": 2,
    "intermediate_size": 32,
    "conv_dim": [8] * 7,
    "num_conv_pos_embeddings": 4,
    "num_conv_pos_embedding_groups": 2,
}


def noise(*lengths):
    rng = np.random.default_rng(0)
    return [0.1 * rng.standard_normal(n, np.float32) * np.hanning(n + 2)[1:-1] for n in lengths]


def standardized(states):
    states = states[0].detach().numpy()
    return (states - states.mean(1, keepdims=True)) / np.sqrt(states.var(1, keepdims=True) + 1e-5)


@pytest.fixture(scope="module")
def whisper(tmp_path_factory):
    return write_whisper(tmp_path_factory.mktemp("whisper"))


@pytest.fixture
def encoded(monkeypatch, whisper):
    """The length of every window that reaches a network, from an empty cache."""
    from skdfe.features._pretrained._network import Network

    lengths, encode = [], Network.encode

    def counted(self, windows, n_threads):
        lengths.extend(map(len, windows))
        return encode(self, windows, n_threads)

    monkeypatch.setattr(Network, "encode", counted)
    monkeypatch.setattr(_encoder, "_CACHE", _cache.FrameCache())
    return lengths


@needs_extra
def test_whisper_tiny_gives_the_frames_of_transformers_on_30_seconds(words):
    import transformers

    name, speech = "openai/whisper-tiny", np.resize(np.concatenate(words.waveforms), 480_000)
    try:
        encoder = SpeechEncoder(16000, name, layer=3, **EXACT).fit([speech])
    except ConnectionError:
        if os.environ.get("SKDFE_REQUIRE_HUB"):
            raise
        pytest.skip("needs the Hugging Face hub")
    mel = transformers.WhisperFeatureExtractor()(speech, sampling_rate=16000, return_tensors="pt")
    theirs = transformers.WhisperModel.from_pretrained(name).encoder.requires_grad_(False)
    expected = standardized(theirs(mel.input_features, output_hidden_states=True).hidden_states[3])
    np.testing.assert_allclose(encoder.transform([speech])[0], expected, atol=5e-3)
    assert (encoder.source_, len(encoder.revision_)) == (name, 40)
    rounded = encoder.set_params(precision="bfloat16").transform([speech[:16000]])[0]
    exact = encoder.set_params(precision="float32").transform([speech[:16000]])[0]
    assert 1e-4 < np.std(rounded - exact) < 0.03


@needs_extra
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("wav2vec2", {}),
        ("wav2vec2", {"do_stable_layer_norm": True, "feat_extract_norm": "layer"}),
        *((kind, {}) for kind in ("hubert", "wavlm", "data2vec-audio", "unispeech-sat")),
    ],
)
def test_the_wav2vec2_family_gives_the_frames_of_transformers(kind, options, tmp_path):
    import transformers

    config = transformers.AutoConfig.for_model(kind, **WAV2VEC2, **options)
    theirs = transformers.AutoModelForCTC.from_config(config).eval()
    theirs.save_pretrained(tmp_path)
    X = noise(5000, 7777)
    ours = SpeechEncoder(16000, tmp_path, layer=2, **EXACT).transform(X)
    for waveform, frames in zip(X, ours, strict=True):
        given = transformers.Wav2Vec2FeatureExtractor()(
            waveform, sampling_rate=16000, return_tensors="pt"
        )
        states = theirs(given.input_values, output_hidden_states=True).hidden_states
        np.testing.assert_allclose(frames, standardized(states[2]), atol=1e-3)
    assert (ours.frame_rate, ours.time_offset) == (50, 0.0025)
    [long] = noise(16321)
    windowed = SpeechEncoder(16000, tmp_path, window_length=0.33).transform([long])
    assert windowed.lengths == [50] and np.allclose(windowed.frames.std(axis=1), 1, atol=0.1)


@pytest.mark.parametrize("precision", ["float32", "auto"])
def test_frames_do_not_depend_on_the_batch(whisper, precision):
    X = noise(1, 399, 16000, 4321, 250_000, 800)
    encoder = SpeechEncoder(16000, whisper, precision=precision, cache_size=0)
    together = encoder.transform(X)
    assert together.lengths.tolist() == [1, 1, 50, 14, 781, 3]
    for waveform, frames in zip(X, together, strict=True):
        np.testing.assert_allclose(encoder.transform([waveform])[0], frames, atol=1e-4)


def test_groups_of_waveforms_are_joined_in_order(whisper, monkeypatch):
    X, encoder = noise(900, 5000, 3000, 700, 2000), SpeechEncoder(16000, whisper, **EXACT)
    expected = encoder.transform(X).frames
    monkeypatch.setattr(_encoder, "_GROUP_SECONDS", 0.2)
    np.testing.assert_allclose(encoder.transform(X).frames, expected, atol=1e-4)


def test_layers_lie_side_by_side_and_later_ones_are_not_loaded(whisper):
    def frames(layer):
        return SpeechEncoder(16000, whisper, layer=layer, **EXACT).transform(noise(4000)).frames

    np.testing.assert_array_equal(frames([3, 1]), np.hstack([frames(3), frames(1)]))
    np.testing.assert_array_equal(frames("auto"), frames(2))
    assert not [name for name in SpeechEncoder(16000, whisper)._network().weights if ".2." in name]
    with pytest.raises(ValueError, match="only layers 1 to 3"):
        frames(4)


@pytest.mark.parametrize("rate", [8000, 22050, 44100.0])
def test_any_sample_rate_gives_the_same_frames(whisper, rate):
    def frames(rate):
        t = np.arange(rate) / rate
        chirp = np.sin(2 * np.pi * (200 * t + 1000 * t**2)) * np.sin(np.pi * t) ** 2
        return SpeechEncoder(rate, whisper, precision="float32").transform([chirp])

    assert (frames(rate).frame_rate, SpeechEncoder(rate, whisper).frame_rate) == (50, 50)
    assert np.std(frames(rate).frames - frames(16000).frames) < 0.05


def test_a_frame_is_centred_where_its_time_says(whisper):
    click = np.zeros(16000)
    click[8000] = 1
    encoder = SpeechEncoder(16000, whisper)
    network, output = encoder._network(), encoder.transform([click])
    import torch

    loudest = int(network._log_mel(torch.tensor(click).float()).float().sum(1).argmax()) / 2
    assert (loudest + 0.5) / output.frame_rate + output.time_offset == pytest.approx(0.5)


def test_gain_and_type_do_not_matter_unless_asked(whisper):
    [x], encoder = noise(4000), SpeechEncoder(16000, whisper, precision="float32")
    same = encoder.transform([x, 1e-30 * x, 1e30 * x, (x * 2**15).round().astype(np.int16)])
    assert max(np.std(frames - same[0]) for frames in same) < 0.02
    assert np.isfinite(encoder.transform([0 * x]).frames).all()
    raw = encoder.set_params(normalize_gain=False)
    loud, soft, whole = raw.transform([x, x / 30, (x * 2**15).round().astype(np.int16)])
    assert np.std(loud - whole) < 0.02 < 0.1 < np.std(loud - soft)


@pytest.mark.parametrize("n_samples", [16001, 16160, 16320, 40_000, 100_159])
def test_long_audio_is_encoded_in_overlapping_windows(whisper, encoded, n_samples):
    [x], encoder = noise(n_samples), SpeechEncoder(16000, whisper, window_length=1, **EXACT)
    frames = encoder.transform([x])[0]
    assert len(frames) == (n_samples // 160 + 1) // 2 and max(encoded) < 16320
    last = (len(frames) - 50) * 320
    first, final = encoder.transform([x[: 16000 if last else None], x[last:]])
    np.testing.assert_allclose(frames[:44], first[:44], atol=1e-4)
    np.testing.assert_allclose(frames[-6:], final[-6:], atol=1e-4)
    if n_samples > 32000:
        second = encoder.transform([x[38 * 320 :][:16000]])[0]
        np.testing.assert_allclose(frames[44:82], second[6:44], atol=1e-4)


def test_whisper_never_hears_more_than_30_seconds(whisper, encoded):
    frames = SpeechEncoder(16000, whisper, window_length=99).transform(noise(480_100, 500_000))
    assert frames.lengths.tolist() == [1500, 1563] and max(encoded) == 480_000


def test_a_search_encodes_each_clip_once(whisper, encoded, words):
    steps = SpeechEncoder(8000, whisper), HDATransformer(4), HMMClassifier(2, max_iter=1)
    search = GridSearchCV(make_pipeline(*steps), {"hdatransformer__n_components": [3, 5]}, cv=2)
    assert search.fit(words.waveforms, words.labels).score(words.waveforms, words.labels) > 0.5
    assert len(encoded) == len(words.waveforms)


def test_the_cache_is_bounded_and_cannot_be_spoiled(whisper, encoded):
    X, encoder = noise(16000, 16000), SpeechEncoder(16000, whisper, cache_size=0.01)
    expected = encoder.transform(X)[1].copy()
    encoder.transform(X[1:]).frames[:] = 0
    np.testing.assert_array_equal(encoder.transform(X[1:])[0], expected)
    assert len(encoded) == 2
    encoder.transform(X[:1])
    assert len(encoded) == 3


@pytest.mark.parametrize(
    "change",
    [{"layer": 1}, {"sample_rate": 8000}, {"normalize_gain": False}, {"window_length": 0.3}],
    ids=str,
)
def test_the_cache_never_gives_the_frames_of_other_settings(whisper, encoded, change):
    X, encoder = noise(16000), SpeechEncoder(16000, whisper)
    encoder.transform(X)
    found = encoder.set_params(**change).transform(X).frames
    np.testing.assert_array_equal(found, encoder.set_params(cache_size=0).transform(X).frames)


def test_a_constant_offset_changes_no_frame_unless_an_older_model_was_trained_with_it(whisper):
    [x], encoder = noise(4000), SpeechEncoder(8000, whisper, precision="float32").fit(None)
    plain, offset = encoder.transform([x, x + 3])
    assert np.abs(plain - offset).max() < 0.01
    del encoder._version
    assert np.abs(plain - encoder.transform([x + 3])[0]).mean() > 0.1


@needs_extra
def test_settings_in_the_processors_file_are_read_and_checked(tmp_path):
    import transformers

    config = transformers.Wav2Vec2Config(**WAV2VEC2, feat_extract_norm="layer", conv_bias=True)
    transformers.Wav2Vec2Model(config).save_pretrained(tmp_path)
    X, raw = noise(4000), {"do_normalize": False}

    def fitted():
        return SpeechEncoder(16000, tmp_path, precision="float32").fit(None)

    standardized_frames = (earlier := fitted()).transform(X).frames
    (tmp_path / "preprocessor_config.json").write_text(json.dumps(raw))
    expected = fitted().transform(X).frames
    assert np.abs(expected - standardized_frames).mean() > 0.01
    (tmp_path / "preprocessor_config.json").unlink()
    (tmp_path / "processor_config.json").write_text(json.dumps({"feature_extractor": raw}))
    np.testing.assert_array_equal(fitted().transform(X).frames, expected)
    with pytest.raises(ValueError, match="or other settings"):
        earlier.transform(X)


def test_listing_or_displaying_an_encoder_loads_nothing(monkeypatch):
    monkeypatch.setattr(SpeechEncoder, "_network", lambda _: pytest.fail("It was loaded."))
    encoder = SpeechEncoder(16000)
    assert "transform" in dir(encoder)
    assert "SpeechEncoder" in make_pipeline(encoder)._repr_mimebundle_()["text/html"]
    assert "SpeechEncoder" in encoder._repr_mimebundle_()["text/html"]


def test_progress_and_threads(whisper, capsys, monkeypatch):
    import torch

    asked = []
    monkeypatch.setattr(torch, "set_num_threads", asked.append)
    SpeechEncoder(16000, whisper, verbose=True, n_jobs=3, cache_size=0).transform(noise(800))
    assert "Encoding" in capsys.readouterr().err
    assert asked == [3, torch.get_num_threads()]


def test_copies_hold_no_weights(whisper):
    encoder = SpeechEncoder(16000, whisper).fit(None)
    expected = encoder.transform(noise(800)).frames
    assert len(pickle.dumps(encoder)) < 1000
    for other in (pickle.loads(pickle.dumps(encoder)), copy.deepcopy(encoder), clone(encoder)):
        np.testing.assert_array_equal(other.transform(noise(800)).frames, expected)


def test_a_fitted_encoder_follows_its_weights_and_refuses_others(whisper, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(whisper, "mine")
    encoder, X = SpeechEncoder(16000, "mine", cache_size=0).fit(None), noise(800)
    expected = encoder.transform(X).frames
    monkeypatch.chdir(whisper)
    np.testing.assert_array_equal(encoder.transform(X).frames, expected)
    write_whisper(tmp_path / "mine", seed=1)
    with pytest.raises(ValueError, match="other weights than this model was trained on"):
        encoder.transform(X)
    shutil.rmtree(tmp_path / "mine")
    with pytest.raises(FileNotFoundError, match="Put the folder back"):
        encoder.transform(X)
    shards = write_whisper(tmp_path / "shards", max_shard_size="100KB")
    assert len(list(shards.glob("*.safetensors"))) > 1
    np.testing.assert_array_equal(encoder.set_params(model=shards).transform(X).frames, expected)


def test_unusable_folders_get_clear_errors(whisper, tmp_path):
    def refused(message):
        with pytest.raises(ValueError, match=message):
            SpeechEncoder(16000, tmp_path).fit(None)

    config, path = json.loads((whisper / "config.json").read_text()), tmp_path / "config.json"
    refused("not a speech encoder.*no config.json")
    path.write_text("{")
    refused("config.json is damaged")
    path.write_text(json.dumps({"model_type": "bert"}))
    refused("not a speech encoder.*'bert'")
    path.write_text(json.dumps({"model_type": "whisper"}))
    refused("config.json of .* lacks")
    path.write_text(json.dumps(config))
    (tmp_path / "pytorch_model.bin").write_bytes(b"a pickle")
    refused("has no model.safetensors")
    (tmp_path / "model.safetensors").write_bytes(b"cut short")
    refused("model.safetensors is damaged")
    shutil.copy(whisper / "model.safetensors", tmp_path)
    path.write_text(json.dumps(config | {"d_model": 64}))
    refused("do not match its config.json")


@needs_extra
def test_code_that_a_config_names_is_not_run(tmp_path):
    import transformers

    transformers.Wav2Vec2Model(transformers.Wav2Vec2Config(**WAV2VEC2)).save_pretrained(tmp_path)
    config = json.loads((tmp_path / "config.json").read_text())
    config["auto_map"] = {"AutoModel": "own.Model", "AutoConfig": "own.Config"}
    (tmp_path / "config.json").write_text(json.dumps(config))
    (tmp_path / "own.py").write_text("raise SystemExit('It ran.')")
    assert SpeechEncoder(16000, tmp_path).transform(noise(720)).lengths == [2]


@needs_extra
@pytest.mark.parametrize(
    ("failure", "error", "message"),
    [
        ("LocalEntryNotFoundError", ConnectionError, "hub cannot be reached"),
        ("RepositoryNotFoundError", ValueError, "neither a folder nor a model"),
        ("RevisionNotFoundError", ValueError, "no longer has revision"),
        ("EntryNotFoundError", ValueError, "not a speech encoder"),
        ("GatedRepoError", PermissionError, "log in"),
        ("TransportError", ConnectionError, r"broke off \(Exception\). Try again.$"),
    ],
)
def test_the_hubs_failures_get_clear_errors(monkeypatch, failure, error, message):
    import huggingface_hub

    def download(*_, **__):
        kind = getattr(huggingface_hub.errors, failure, Exception)
        raise kind.__new__(kind)

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    with pytest.raises(error, match=message):
        SpeechEncoder(16000, "some/model").fit(None)


@needs_extra
def test_a_fitted_encoder_keeps_to_its_revision(whisper, tmp_path, monkeypatch):
    import huggingface_hub

    shutil.copytree(whisper, tmp_path / "old")
    write_whisper(tmp_path / "new", seed=1)
    latest = ["old"]
    monkeypatch.setattr(
        huggingface_hub,
        "hf_hub_download",
        lambda _, name, revision: tmp_path / (revision or latest[0]) / name,
    )
    encoder = SpeechEncoder(16000, "some/model", cache_size=0).fit(None)
    expected, latest[0] = encoder.transform(noise(800)).frames, "new"
    np.testing.assert_array_equal(encoder.transform(noise(800)).frames, expected)
    assert (encoder.revision_, encoder.fit(None).revision_) == ("old", "new")


def test_bad_input_is_named(whisper, tmp_path):
    with pytest.raises(ValueError, match="Waveform 1 holds NaN"):
        SpeechEncoder(16000, whisper).transform([np.ones(9), np.full(9, np.nan)])
    with pytest.raises(ValueError, match=r"too loud.*normalize_gain"):
        SpeechEncoder(16000, whisper, **EXACT).transform([np.full(999, 1e30)])
    with pytest.raises(ValueError, match="device='abacus' cannot be used"):
        SpeechEncoder(16000, whisper, device="abacus").fit(None)
    with pytest.raises(ValueError, match="neither a folder nor a model"):
        SpeechEncoder(16000, tmp_path / "absent").fit(None)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(_loading, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match=r"pip install '.\[pretrained\]'"):
        SpeechEncoder(16000).fit(None)


def test_nothing_is_imported_until_an_encoder_is_used():
    code = (
        "import sys, skdfe.features as f; f.SpeechEncoder(8000).get_params();"
        "assert not {'torch', 'transformers', 'huggingface_hub'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
