"""Files with one transcript on each line."""

import os
import re

from ._decoding import read_lines

_FORMS = {
    '( utterance "words" )': re.compile(r'\( ?(?P<name>\S+) "(?P<words>.*)" ?\)'),
    "words (utterance)": re.compile(r"(?:(?P<words>.*) )?\( ?(?P<name>[^\s()]+)(?: -?[\d.]+)* ?\)"),
    "utterance|words": re.compile(r"(?P<name>[^\s|]+)\|(?:.*\|)?(?P<words>.*)"),
    "utterance words": re.compile(r"(?P<name>\S+) ?(?P<words>.*)"),
}


def read_transcripts(path: str | os.PathLike, *, encoding: str | None = None) -> dict[str, str]:
    """``{utterance: transcript}``, without ``<s>`` and ``</s>``.

    All lines have one form. Kaldi's is ``utterance WORDS``. Sphinx's is ``WORDS (utterance)``,
    where a decoder may have added a score. Festival's is ``( utterance "WORDS" )``, and LJ Speech's
    is ``utterance|WORDS``.
    """
    lines = [(place, " ".join(line.split())) for place, line in read_lines(path, encoding)]
    if not lines:
        raise ValueError(f"{path} holds no transcripts.")
    if re.fullmatch(r'".*\.(lab|rec)"', lines[0][1]):
        raise ValueError(f"{path} is one of HTK's label files. Write each utterance on one line.")
    n_fitting = {t: sum(bool(_FORMS[t].fullmatch(line)) for _, line in lines) for t in _FORMS}
    form = _FORMS[title := next(t for t in _FORMS if 2 * n_fitting[t] >= len(lines))]
    transcripts = {}
    for place, line in lines:
        if not (found := form.fullmatch(line)):
            raise ValueError(f"{place}: the line is not of the form {title}, as the others are.")
        if found["name"] in transcripts:
            raise ValueError(
                f"{place}: {found['name']} appears twice. Give each line its own name."
            )
        words = (found["words"] or "").split()
        transcripts[found["name"]] = " ".join(w for w in words if w.lower() not in ("<s>", "</s>"))
    return transcripts
