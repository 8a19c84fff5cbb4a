"""an4-sentences: word error on the test speakers, from cepstra, from waveforms and by an encoder.

The arguments name the inputs to run, such as ``waveforms``, and the default is all of them. The
settings were chosen on held-out training speakers. Each baseline is its recipe with deltas in the
place of HDA, so it has the same front end, altered copies, size and training.
"""

import sys
import warnings

import skdfe as sk
from benchmarks.recognition import ENCODER, IGNORED, recipe, trained, waveform_recipe
from benchmarks.report import Outcomes, pipe, print_table
from benchmarks.tasks import an4, an4_sentences
from skdfe.base import innermost_steps


def from_cepstra():
    train, test = an4_sentences(), an4_sentences("test")
    plain = pipe(sk.Deltas(), recipe()[-1])
    yield "deltas, MMI", plain.fit(train.X, train.y).predict(test.X)
    adapted = sk.SpeakerAdapted(recipe()).fit(train.X, train.y, train.groups)
    # The first pass of SpeakerAdapted is the recipe itself, so it needs no second fit.
    yield "the recipe: HDA, MMI", pipe(*adapted.front_, adapted.independent_).predict(test.X)
    yield "the recipe in SpeakerAdapted", adapted.predict(test.X, test.groups)


def from_waveforms():
    plain, X = recipe(sample_rate=16000), an4().test.waveforms
    front_end, _, recognizer = innermost_steps(plain)
    plain.set_params(recipe__estimator=pipe(front_end, sk.Deltas(), recognizer))
    yield "deltas, MMI", trained("deltas", plain).predict(X)
    yield "the recipe: HDA, MMI", waveform_recipe().predict(X)


def by_encoder():
    yield f"the recipe with {ENCODER}", waveform_recipe(ENCODER).predict(an4().test.waveforms)


INPUTS = {"cepstra": from_cepstra, "waveforms": from_waveforms, "encoder": by_encoder}


def main():
    test = an4().test
    outcomes = Outcomes(test.labels, test.speakers, by_word=True)
    for kind in sys.argv[1:] or INPUTS:
        rows, baseline = [], None
        for name, found in INPUTS[kind]():
            outcomes.add(name, found)
            edits = "/".join(map(str, sk.count_errors(test.labels, found)[:3]))
            rows.append([name, *outcomes.cells(name, baseline), edits])
            baseline = baseline or name
        headers = ["system", "word error %", "against the first", "wrong/missed/added"]
        print_table(f"From {kind}", headers, rows)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", IGNORED)
    main()
