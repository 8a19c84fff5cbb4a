import numpy as np
import pytest

from skdfe import LanguageModel
from skdfe.continuous import read_lexicon

ARPA = r"""Some prose, which mentions the mark \data\ and
\1-grams:
p_1 wd_1

\data\
ngram 1=4
ngram 2=2

\1-grams:
-99 <s> -0.5
-0.5 </s>
-0.4 GO -0.2
-0.6 ÉTÉ

\2-grams:
-0.1 <s> GO
-2.0 GO GO
\end\
"""
LEXICON = ";;; comment\nA  AH\nA(2)  EY # letter\n\nÉTÉ EY T EY\n<sil> SIL\n"
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs, utf-16": lambda text: text.replace(" ", "\t").encode("utf-16"),
    "comment": lambda text: ("# note\n" + text).encode("utf-16-be"),
}


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "file.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize("form", SAVED_AS)
def test_lexicon(form, write):
    assert read_lexicon(write(SAVED_AS[form](LEXICON))) == {
        "A": [("AH",), ("EY",)],
        "ÉTÉ": [("EY", "T", "EY")],
    }


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize("form", SAVED_AS)
def test_arpa_backs_off_only_where_it_has_no_bigram(form, case, write):
    model = LanguageModel.from_arpa(write(SAVED_AS[form](case(ARPA))))
    pairs = [("GO", "<s>"), ("GO", "GO"), ("ÉTÉ", "GO"), ("</s>", "ÉTÉ")]
    np.testing.assert_allclose(
        [model.log_probability(*p) / np.log(10) for p in pairs], [-0.1, -2, -0.8, -0.5]
    )
    assert model.perplexity(["go go été"]) == pytest.approx(10 ** (3.4 / 4))


def test_a_higher_order_is_used_down_to_bigrams(write):
    text = ARPA.replace("ngram 2=2", "ngram 2=2\nngram 3=1").replace(
        "\\end", "\\3-grams:\n-1 GO GO GO\n\\end"
    )
    with pytest.warns(UserWarning, match="3-grams"):
        assert LanguageModel.from_arpa(write(text)).log_probability("GO", "GO") == pytest.approx(
            -2 * np.log(10)
        )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\end\\", "", "cut short"),
        ("-0.6 ÉTÉ\n", "", "declares"),
        ("-0.4 GO", "x GO", "line 12: expected a log-probability"),
        ("GO GO", "GO NO", "line 17: a word"),
        ("\n\\data\\", "", "not an ARPA file"),
    ],
)
def test_broken_arpa(old, new, message, write):
    with pytest.raises(ValueError, match=message):
        LanguageModel.from_arpa(write(ARPA.replace(old, new)))


def test_broken_lexicon(write):
    with pytest.raises(ValueError, match="line 1: expected a word and its units"):
        read_lexicon(write("a\t/e/, /ə/\n"))
    with pytest.raises(ValueError, match="line 2: B has no pronunciation"):
        read_lexicon(write("A AH\nB\n"))
    with pytest.raises(ValueError, match="line 5: the text is not utf-8"):
        read_lexicon(write(LEXICON.encode("cp1252")))
    assert "ÉTÉ" in read_lexicon(write(LEXICON.encode("cp1252")), encoding="cp1252")


def test_an_estimated_bigram_is_a_distribution_over_all_words():
    model = LanguageModel.from_transcripts(["a b a", "b b", "c"], vocabulary="Abcde")
    for previous in ["<s>", *"abcde"]:
        probabilities = np.exp(
            [model.log_probability(word, previous) for word in [*"abcde", "</s>"]]
        )
        assert probabilities.sum() == pytest.approx(1)
        assert probabilities.min() > 0
    with pytest.raises(ValueError, match="neither 'z'"):
        model.perplexity(["z"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("YES [YES] y s\nEND [] sil", {"YES": "y s", "END": "sil"}),
        ("YES [YES] 1.0 y s", {"YES": "y s"}),
        ("[NOISE] [NOISE]\nyes y s", {"[NOISE]": "[NOISE]", "yes": "y s"}),
        ("yes 0.5 y s\nno 1 n o", {"yes": "y s", "no": "n o"}),
        ("yes\t0.99\t0.1\t1\t1\ty s\nno\tn o", {"yes": "y s", "no": "n o"}),
        ("eux\t2 z\nun\t1 n", {"eux": "2 z", "un": "1 n"}),
        ("#HASH HH AE\n#made by hand\n# A B\nYES Y S", {"#HASH": "HH AE", "YES": "Y S"}),
        ("new york\tn j\nyes\ty s", {"new_york": "n j", "yes": "y s"}),
    ],
)
def test_the_lexicons_of_other_tools(text, expected, write):
    assert {word: " ".join(way) for word, [way] in read_lexicon(write(text)).items()} == expected


def test_a_binary_model_is_named_as_one(write):
    with pytest.raises(ValueError, match="binary language model"):
        LanguageModel.from_arpa(write(b"mmap lm format version 5\n\0\0\1"))
