from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.continuous._units import sentence_graph
from skdfe.hmm._baum_welch import Block

SOUNDS = {"SIL": [0, 0], "p": [4, 0], "q": [0, 4], "r": [-4, 0]}
LEXICON = {"pq": "p q", "qr": "q r", "rp": "r p", "either": [["r"], ["q", "p"]]}


def planted(n=60, seed=0, lexicon=LEXICON, noise=0.5):
    """Sentences with known phone boundaries, with a pause around every word."""
    rng, lexicon = np.random.default_rng(seed), sk.continuous.read_lexicon(lexicon)
    X, y, truth = [], [], []
    for _ in range(n):
        words = rng.choice(list(lexicon), rng.integers(1, 4))
        phones = ["SIL"]
        for word in words:
            phones += [*lexicon[word][rng.integers(len(lexicon[word]))], "SIL"]
        truth.append(np.repeat(phones, rng.integers(4, 9, len(phones))))
        X.append(rng.normal([SOUNDS[phone] for phone in truth[-1]], noise))
        y.append(" ".join(words))
    return X, y, truth


@pytest.fixture(scope="module")
def recognizer():
    return sk.ContinuousRecognizer(LEXICON, n_states=1, language_weight=2).fit(*planted()[:2])


def all_paths(model, words, x):
    """The log-probability of every way to say the words in x's frames, for one-state units."""
    models = model._models
    gaussians, n_frames = models.emissions, len(x)
    means = gaussians.center + gaussians.means[:, 0] * gaussians.scale
    emissions = norm.logpdf(
        x[:, None], means, np.sqrt(gaussians.variances[:, 0]) * gaussians.scale
    ).sum(2)
    pauses = [(), ("SIL",)] if model.silence else [()]
    slots = [pauses, *(slot for word in words for slot in (model.lexicon_[word], pauses))]
    for choice in product(*slots):
        states = [state for part in choice if part for state in models.states_of(part)]
        for moves in product([0, 1], repeat=n_frames - 1) if states else ():
            if sum(moves) == len(states) - 1:
                path = np.array(states)[np.cumsum([0, *moves])]
                score = (
                    emissions[range(n_frames), path].sum()
                    + np.log(models.transitions[path[:-1], moves]).sum()
                )
                yield score - (len(words) + 1) * np.log(len(pauses)), path[-1]


@pytest.mark.parametrize(
    "arguments", [{}, {"silence": None}, {"context_dependent": True, "min_frames": 20}], ids=str
)
def test_an_unlimited_beam_matches_brute_force(arguments):
    model = sk.ContinuousRecognizer(
        LEXICON, n_states=1, beam=np.inf, language_weight=1.5, insertion_penalty=-2, **arguments
    )
    model.fit(*planted(noise=2)[:2])
    for x in np.random.default_rng(0).normal(0, 4, (4, 4, 2)):
        best = {}
        for words in (w for n in range(5) for w in product(LEXICON, repeat=n)):
            if sum(1 if word == "either" else 2 for word in words) <= 4:
                pairs = zip([*words, "</s>"], ["<s>", *words], strict=True)
                language = 1.5 * sum(
                    model.language_model_.log_probability(*p) for p in pairs
                ) + 2 * len(words)
                scores = [
                    s + np.log(model._models.transitions[last, 1])
                    for s, last in all_paths(model, words, x)
                ]
                best[" ".join(words)] = language + max(scores, default=-np.inf)
        decoding = model.decode([x])
        assert decoding.transcripts[0] == max(best, key=best.get)
        assert decoding.scores[0] == pytest.approx(max(best.values()))


def test_a_transcripts_graph_sums_every_path(recognizer):
    x, words = np.random.default_rng(0).normal(0, 2, (7, 2)), ("either", "pq")
    graph = sentence_graph(words, recognizer.lexicon_, recognizer._models).graph
    X = sk.Sequences(x, [7])
    score = recognizer._models.trellis(x, Block.of(X, graph, np.arange(1))).scores().item()
    assert score == pytest.approx(logsumexp([s for s, _ in all_paths(recognizer, words, x)]))


def test_a_flat_start_finds_the_planted_boundaries(recognizer):
    X, y, truth = planted(10, seed=1)
    alignment = recognizer.align(X, y)
    np.testing.assert_array_equal(alignment.unit_names[alignment.units], np.concatenate(truth))
    assert " ".join(alignment.segments("words", exclude=["<sil>"]).labels) == " ".join(y)
    segments, phones = alignment.cut(X, exclude=["SIL"])
    assert sk.HMMClassifier(1).fit(segments, phones).score(segments, phones) == 1
    contexts = alignment.contexts()
    assert contexts[:2, 0].tolist() == ["", "SIL"]
    assert len(alignment.contexts(exclude=["SIL"])) == len(phones)
    assert (
        alignment.to_ctm().splitlines()[0]
        == f"0 1 0.000 {np.argmax(truth[0] != 'SIL') / 100:.3f} <sil>"
    )


def test_contexts_that_training_never_saw():
    seen, unseen = {"pq": "p q", "qr": "q r", "rp": "r p"}, {"prq": "p r q", "qp": "q p"}
    model = sk.ContinuousRecognizer(
        seen | unseen, n_states=1, context_dependent=True, min_frames=50, language_weight=1
    )
    model.fit(*planted(lexicon=seen)[:2])
    assert model.n_tied_states_ == 7
    assert model.score(*planted(10, 1, unseen)[:2]) == 1


def test_the_same_models_recognise_phones(recognizer):
    X, _, truth = planted(5, seed=1)
    said = [
        " ".join(p for p, q in zip(t, ["", *t], strict=False) if p not in (q, "SIL")) for t in truth
    ]
    phones = recognizer.with_vocabulary(
        {p: p for p in "pqr"}, sk.LanguageModel.from_transcripts(said)
    )
    assert phones.predict(X).tolist() == said
    assert "pq" in recognizer.lexicon_


def test_search_settings_act_after_fitting():
    X, y, _ = planted()
    model = sk.ContinuousRecognizer(LEXICON, n_states=1).fit(X, y)
    wide, narrow = (model.set_params(beam=beam).decode(X) for beam in (np.inf, 60))
    assert narrow.mean_active_nodes < wide.mean_active_nodes / 2
    assert wide.real_time_factor > 0
    assert set(model.set_params(beam=np.inf, insertion_penalty=1e6).predict(X)) == {""}


def test_a_lost_beam_gives_the_best_partial_path():
    X, y, _ = planted()
    model = sk.ContinuousRecognizer(LEXICON, n_states=1, beam=10, language_weight=1).fit(X, y)
    half_a_word = np.repeat([SOUNDS["SIL"], SOUNDS["p"]], 5, axis=0)
    with pytest.warns(UserWarning, match=r"sequence 1,.*partial"):
        decoding = model.decode([X[0], half_a_word])
    assert decoding.transcripts.tolist() == [y[0], "pq"]


def test_bad_training_input():
    X, y, _ = planted()
    with pytest.raises(ValueError, match=r"lacks 2 word\(s\) of the transcripts: odd, other"):
        sk.ContinuousRecognizer(LEXICON).fit(X, ["other pq", *y[1:-1], "odd"])
    X[2] = X[2][:2]
    with pytest.warns(UserWarning, match=f"too short.*2 \\('{y[2]}'\\)"):
        model = sk.ContinuousRecognizer(LEXICON).fit(X, y)
    with pytest.warns(UserWarning, match="too short"):
        alignment = model.align(X, y)
    assert alignment[2].tolist() == [-1, -1]
    assert 2 not in alignment.segments("states").sequences
    with pytest.warns(UserWarning, match="never saw.*: zz"):
        sk.ContinuousRecognizer(LEXICON | {"zz": "z"}).fit(X[3:], y[3:])


def test_letter_case_follows_the_transcripts(recognizer):
    X, y, _ = planted()
    upper = {word.upper(): units for word, units in LEXICON.items()}
    model = sk.ContinuousRecognizer(upper, n_states=1, language_weight=2).fit(X, y)
    np.testing.assert_array_equal(model.predict(X), recognizer.predict(X))


@pytest.mark.parametrize("kind", ["gaussian", "discrete", "semicontinuous", "full"])
def test_each_transformer_trains_from_transcripts(kind, sentences):
    X, y, _speakers, lexicon = sentences
    aligner = sk.ContinuousRecognizer(lexicon, max_iter=1)
    steps = {
        "gaussian": [
            sk.HDATransformer(12, context=1, aligner=aligner),
            sk.MCELinearTransform(aligner=aligner, n_realignments=1),
        ],
        "discrete": [
            sk.MCELinearTransform(structure="diagonal", aligner=aligner),
            sk.VQCodebook(32),
        ],
        "semicontinuous": [sk.PPWeighter(32, aligner=aligner)],
        "full": [],
    }[kind]
    last = sk.ContinuousRecognizer(
        lexicon,
        n_mix=2,
        context_dependent=True,
        covariance_type="full" if kind == "full" else "diag",
    )
    training = np.arange(len(X)) % 4 > 0
    model = make_pipeline(*steps, last).fit(X[training], y[training])
    assert model.score(X[~training], y[~training]) > 0.75


def test_word_errors_in_a_search_and_a_comparison():
    X, y, _ = planted(noise=2.5)
    groups, model = np.arange(60) % 2, sk.ContinuousRecognizer(n_states=3)
    search = GridSearchCV(model, {}, scoring=sk.wer_scorer, cv=GroupKFold(2)).fit(
        X, y, groups=groups
    )
    table = sk.compare({"words": model}, X, y, groups)
    assert table["words"].error == sk.word_error_rate(
        np.array(y)[table.test_indices], table.predictions["words"]
    )
    assert -search.best_score_ == pytest.approx(table["words"].error, abs=0.02)


def test_error_counts():
    assert sk.count_errors(["a b c d", "", "<s> x </s>"], ["A c d e", "y", "z"]) == (1, 1, 2, 5)
    assert sk.word_error_rate(["a"], ["A"], ignore_case=False) == 1


def test_tokens_that_differ_only_in_case_get_a_warning():
    X, y, _ = planted()
    with pytest.warns(UserWarning, match="differ only in case"):
        sk.ContinuousRecognizer().fit(X, [text.capitalize() for text in y])


def test_a_repeated_silence_takes_a_pause_of_several_kinds():
    X, y, _ = planted()
    hum = np.random.default_rng(0).normal(30, 0.5, (len(X), 4, 2))
    model = sk.ContinuousRecognizer(LEXICON, n_states=2, beam=np.inf, language_weight=1)
    models = model.fit([np.vstack(parts) for parts in zip(hum, X, strict=True)], y)._models
    path, gaussians = np.tile(models.states_of(("SIL",)), 3), models.emissions
    pause = gaussians.center + gaussians.means[path, 0] * gaussians.scale
    spreads = np.sqrt(gaussians.variances[path, 0]) * gaussians.scale
    expected = norm.logpdf(0, 0, spreads).sum() + np.log(models.transitions[path, 1]).sum()
    expected += 3 * np.log(0.5) + model.language_model_.log_probability("</s>", "<s>")
    assert model.decode([pause]).scores[0] < expected - 1
    decoding = model.set_params(repeat_silence=True).decode([pause])
    assert (decoding.transcripts[0], decoding.scores[0]) == ("", pytest.approx(expected))


def test_score_takes_weights_and_works_under_metadata_routing(recognizer):
    X, y, _ = planted(3, seed=1)
    wrong, sizes = [y[0], f"{y[1]} pq qr", y[2]], [len(text.split()) for text in y]
    expected = 1 - 3 * 2 / (sizes[0] + 3 * (sizes[1] + 2))
    assert recognizer.score(X, wrong, sample_weight=[1, 3, 0]) == pytest.approx(expected)
    with config_context(enable_metadata_routing=True):
        assert make_pipeline(recognizer).score(X, y) == 1
