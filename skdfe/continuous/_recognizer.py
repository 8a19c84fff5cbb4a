"""The continuous speech recogniser."""

from collections.abc import Mapping
from copy import copy
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._typing import Seed, SequenceInput
from ..base import begin_fit, weighted
from ..hmm import choose_emission
from ..validation import check_targets, rules
from ._fitted import FittedRecognizer
from ._vocabulary import as_language_model, check_coverage, trained_words, whole_word_lexicon
from .language import (
    LanguageModel,
    LanguageSource,
    LexiconSource,
    look_up,
    read_lexicon,
    spelled_as_in,
    split_transcripts,
)
from .training import (
    Transcribed,
    check_trainable,
    train_against_rivals,
    train_by_likelihood,
    train_other_sounds,
)

_LANGUAGE_MODEL = rules.instance("a LanguageModel", LanguageModel)
_NAME = rules.Rule("a name", lambda name: isinstance(name, str) and bool(name))


class ContinuousRecognizer(FittedRecognizer):
    """Recognise sentences with HMMs of phones or words, trained from transcripts alone.

    ``y`` is transcripts: strings of words separated by spaces. ``beam``, ``max_active``,
    ``language_weight``, ``insertion_penalty``, ``repeat_silence`` and ``gap_penalty`` can be
    changed after ``fit``.

    Parameters
    ----------
    lexicon : path or dict, default=None
        Pronunciations, as for :func:`~skdfe.continuous.read_lexicon`. Without one each token
        is its own unit, which recognises phones or connected whole words.
    language_model : path or LanguageModel, default=None
        An ARPA file or a model. By default a bigram of the training transcripts.
    n_states : int, default=3
        States in each unit, left to right. Whole words want more than phones.
    n_mix : int, default=1
        Gaussians in each state, grown by splitting.
    covariance_type : {"diag", "spherical", "tied", "full"}, default="diag"
        The form of the Gaussians' covariances, as in hmmlearn.
    emission : {"auto", "gaussian", "discrete", "semicontinuous"}, default="auto"
        How a state scores a frame. ``"auto"`` chooses by the previous step, as in
        ``HMMClassifier``.
    context_dependent : bool, default=False
        Model each phone with its neighbours within the word. Decision trees tie the states,
        so words and contexts that training never saw still work.
    min_frames : int, default=200
        The fewest training frames in a tied state.
    silence : str or None, default="SIL"
        The name of the unit for optional pauses around words. None allows no pauses.
    repeat_silence : bool, default=False
        Whether recognition may pass through that unit several times in a row, and end anywhere in
        it. A pause of several kinds, such as zeros and a room's noise, is then not taken for words.
    other_sounds : bool, default=False
        Whether to train a model of sounds that are not speech, so that they count as pauses and
        not as words. It learns from the training pauses, and also takes sounds unlike any frame.
    gap_penalty : float or None, default=200.0
        In ``align``, the cost of passing over speech that the text lacks or words that were not
        spoken, in multiples of ``-usual_score_``. None forces the whole text on the recording.
    beam : float, default=200.0
        Paths this far below the best, in natural log-probability, are dropped. May be ``inf``.
    max_active : int or None, default=10_000
        While more nodes than this are inside the beam, it narrows. That bounds the time that a
        large vocabulary takes. None keeps the beam as it is.
    language_weight : float, default=10.0
        Multiplies the language model's log-probabilities.
    insertion_penalty : float, default=0.0
        Subtracted for each word.
    feature_weights : array of shape (n_features,), default=None
        With diagonal Gaussians, an exponent on each feature's factor of the density.
    variance_floor : float, default=0.01
        The least variance, as a fraction of the feature's variance over all frames.
    shrinkage : float, default=0.0
        How far each covariance moves toward the pooled one, from 0 to 1.
    smoothing : float, default=0.05
        With a codebook, a count that is added for each of its entries in each state, so that none
        has probability zero.
    frame_rate : float, default=None
        Frames in a second, for the real-time factor and the times of alignments. By default
        that of the ``Sequences``, or else 100.
    criterion : {"ml", "mmi", "mce"}, default="ml"
        Whether to go on from maximum likelihood, by maximum mutual information or minimum
        classification error. Each sentence is then trained against rival texts, in which any word
        may be replaced by a similar one, and every second word but the last may be left out. It
        needs diagonal Gaussians or a codebook, and divides acoustic scores by ``language_weight``.
    alpha : float, default=0.5
        The exponent in MCE's loss ``(1 - P**alpha) / alpha``, where P is the probability of the
        right text among its rivals. At 1 the loss is the chance of an error, and toward 0 it
        becomes MMI's ``-log(P)``. Unlike the classifiers' ``alpha``, it is not a sigmoid's slope.
    boost : float, default=2.0
        The log-probability that training adds to a rival for each wrong word, so that the right
        text learns to lead by a margin.
    eta : float or "auto", default="auto"
        The learning rate of MMI or MCE, in standard deviations and logarithms.
    descent_iter : int, default=3
        The number of passes of MMI or MCE.
    split_iter : int, default=4
        The Baum-Welch passes before each doubling of the Gaussians.
    max_iter : int, default=20
        The most Baum-Welch passes at the final size.
    tol : float, default=1e-3
        Stop when a pass gains less log-likelihood per frame.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    lexicon_ : dict
        The words that have trained units, and their pronunciations.
    language_model_ : LanguageModel
    units_ : array of str
    n_tied_states_ : int
    emission_ : str
    log_likelihood_curve_ : list of float
        The log-likelihood per frame before each pass at the final size.
    loss_curve_ : list of float
        With MMI or MCE, the mean loss of a sentence during each pass.
    usual_score_ : float
        The median of ``Alignment.scores`` over some training sentences.
    n_iter_ : int

    See Also
    --------
    make_sentence_recipe : Our best pipeline for sentences.
    LanguageModel : A bigram model of word order.

    References
    ----------
    de la Torre, A. et al. (2002). Discriminative feature weighting for HMM-based continuous speech
    recognizers.

    Examples
    --------
    >>> from skdfe import MFCC
    >>> from skdfe.datasets import make_synthetic_sentences
    >>> data = make_synthetic_sentences(n_words=3, n_speakers=2)
    >>> X = MFCC(data.sample_rate).transform(data.waveforms)
    >>> ContinuousRecognizer(n_states=8).fit(X, data.labels).score(X, data.labels) > 0.9
    True
    """

    takes_codes = True
    fitted_attribute = "language_model_"
    argument_rules: ClassVar = {
        "lexicon": rules.PATH | rules.instance("a dict", Mapping) | rules.NONE,
        "language_model": rules.PATH | _LANGUAGE_MODEL | rules.NONE,
        "emission": rules.one_of("auto", "gaussian", "discrete", "semicontinuous"),
        "context_dependent": rules.FLAG,
        "criterion": rules.one_of("ml", "mmi", "mce"),
        "boost": rules.NON_NEGATIVE,
        "descent_iter": rules.integer(0),
        "silence": _NAME | rules.NONE,
        "repeat_silence": rules.FLAG,
        "other_sounds": rules.FLAG,
        "gap_penalty": rules.NON_NEGATIVE | rules.NONE,
        "beam": rules.number(0, np.inf, "(]"),
        "max_active": rules.integer(1) | rules.NONE,
        "language_weight": rules.NON_NEGATIVE,
        "insertion_penalty": rules.number(-np.inf, np.inf, "()"),
        "frame_rate": rules.POSITIVE | rules.NONE,
    }

    def __init__(
        self,
        lexicon: LexiconSource | None = None,
        language_model: LanguageSource | None = None,
        *,
        n_states: int = 3,
        n_mix: int = 1,
        covariance_type: str = "diag",
        emission: str = "auto",
        context_dependent: bool = False,
        min_frames: int = 200,
        silence: str | None = "SIL",
        repeat_silence: bool = False,
        other_sounds: bool = False,
        gap_penalty: float | None = 200.0,
        beam: float = 200.0,
        max_active: int | None = 10_000,
        language_weight: float = 10.0,
        insertion_penalty: float = 0.0,
        feature_weights: ArrayLike | None = None,
        variance_floor: float = 0.01,
        shrinkage: float = 0.0,
        smoothing: float = 0.05,
        frame_rate: float | None = None,
        criterion: str = "ml",
        alpha: float = 0.5,
        boost: float = 2.0,
        eta: float | str = "auto",
        descent_iter: int = 3,
        split_iter: int = 4,
        max_iter: int = 20,
        tol: float = 1e-3,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.lexicon = lexicon
        self.language_model = language_model
        self.n_states = n_states
        self.n_mix = n_mix
        self.covariance_type = covariance_type
        self.emission = emission
        self.context_dependent = context_dependent
        self.min_frames = min_frames
        self.silence = silence
        self.repeat_silence = repeat_silence
        self.other_sounds = other_sounds
        self.gap_penalty = gap_penalty
        self.beam = beam
        self.max_active = max_active
        self.language_weight = language_weight
        self.insertion_penalty = insertion_penalty
        self.feature_weights = feature_weights
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.smoothing = smoothing
        self.frame_rate = frame_rate
        self.criterion = criterion
        self.alpha = alpha
        self.boost = boost
        self.eta = eta
        self.descent_iter = descent_iter
        self.split_iter = split_iter
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Train on sentences and their transcripts, starting from states that are all alike."""
        X, y, _ = weighted(self, begin_fit(self, X), y, sample_weight)
        self.__dict__.pop("_network", None)
        sentences = split_transcripts(check_targets(self, y, X))
        self.emission_ = choose_emission(self.emission, X)
        check_trainable(self, self.emission_)
        if self.lexicon is None:
            lexicon = whole_word_lexicon(sentences)
        else:
            lexicon = spelled_as_in(read_lexicon(self.lexicon), sentences)
        spelled = look_up(lexicon, sentences)
        # Read before training, so that a bad file fails at once.
        given = None if self.language_model is None else as_language_model(self.language_model)
        data = Transcribed.usable(X, spelled, lexicon, self.n_states, self.silence, self.n_jobs)
        self._models, self.log_likelihood_curve_ = train_by_likelihood(self, self.emission_, data)
        self.units_, self.n_tied_states_ = self._models.units, self._models.n_tied_states
        self.n_iter_ = len(self.log_likelihood_curve_)
        self.lexicon_, self._untrained = trained_words(lexicon, self._models)
        language = given or LanguageModel.from_transcripts(map(" ".join, spelled), self.lexicon_)
        check_coverage(self.lexicon_, language)
        if self.criterion != "ml":
            self._models, self.loss_curve_ = train_against_rivals(
                self, self._models, data, language
            )
        self.__dict__.pop("_sounds", None)
        if self.other_sounds:
            self._sounds = train_other_sounds(self, self.emission_, data, self._models)
        self.usual_score_ = data.usual_score(self._models)
        self.language_model_ = language
        return self

    def with_vocabulary(
        self, lexicon: LexiconSource | None, language_model: LanguageSource | None
    ) -> Self:
        """A fitted copy with the same acoustic models and other words.

        A lexicon of ``{phone: phone}`` with a phone bigram makes it recognise phones.
        """
        check_is_fitted(self)
        other = copy(self).set_params(lexicon=lexicon, language_model=language_model)
        rules.check_arguments(other)
        if lexicon is None or language_model is None:
            raise ValueError("with_vocabulary needs both a lexicon and a language_model.")
        vars(other).pop("_network", None)
        other.lexicon_, other._untrained = trained_words(read_lexicon(lexicon), self._models)
        other.language_model_ = as_language_model(language_model)
        check_coverage(other.lexicon_, other.language_model_)
        return other

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags
