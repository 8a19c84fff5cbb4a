"""Files with one transcript on each line."""

import os

from ._text import read_fields


def read_transcripts(path: str | os.PathLike, *, encoding: str | None = None) -> dict[str, str]:
    """``{utterance: transcript}``, without ``<s>`` and ``</s>``.

    Lines are all in Sphinx's form, ``WORDS (utterance)``, or all in Kaldi's, ``utterance WORDS``.
    """
    lines = list(read_fields(path, encoding))
    if not lines:
        raise ValueError(f"{path} holds no transcripts.")
    bracketed = [fields[-1].startswith("(") and fields[-1].endswith(")") for _, fields in lines]
    sphinx = 2 * sum(bracketed) >= len(lines)
    transcripts = {}
    for (place, fields), named_last in zip(lines, bracketed, strict=True):
        if sphinx and not named_last:
            raise ValueError(f"{place}: the line does not end in (utterance), as the others do.")
        name, words = (fields[-1][1:-1], fields[:-1]) if sphinx else (fields[0], fields[1:])
        if name in transcripts:
            raise ValueError(f"{place}: {name} appears twice. Start each line with its own name.")
        transcripts[name] = " ".join(w for w in words if w.lower() not in ("<s>", "</s>"))
    return transcripts
