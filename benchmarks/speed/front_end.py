"""13 cepstra from 24 filters, beside kaldi-native-fbank and librosa. Needs the ``bench`` extra."""

from functools import partial

import kaldi_native_fbank as kaldi
import librosa
import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.report import print_table
from benchmarks.tasks import an4, fsdd_audio
from benchmarks.timing import by_turns


def by_kaldi(waveforms, rate):
    options = kaldi.MfccOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither, options.mel_opts.num_bins = rate, 0, 24
    for waveform in waveforms:
        computer = kaldi.OnlineMfcc(options)
        computer.accept_waveform(rate, waveform)
        computer.input_finished()
        np.array([computer.get_frame(t) for t in range(computer.num_frames_ready)])


def by_librosa(waveforms, rate):
    sizes = {"n_fft": 256 * rate // 8000, "win_length": rate // 40, "hop_length": rate // 100}
    for waveform in waveforms:
        librosa.feature.mfcc(y=waveform, sr=rate, n_mfcc=13, n_mels=24, center=False, **sizes)


def times_on(data):
    X, rate = data.waveforms, data.sample_rate
    lists = [x.tolist() for x in X]  # It takes lists faster than arrays.
    runs = {
        "kaldi-native-fbank": partial(by_kaldi, lists, rate),
        "librosa": partial(by_librosa, X, rate),
        "MFCC": partial(sk.MFCC(rate).transform, X),
        "MFCC, noise removed": partial(sk.MFCC(rate, noise_floor=45, denoise=True).transform, X),
        "MFCC, two threads": partial(sk.MFCC(rate, n_jobs=2).transform, X),
    }
    return by_turns(runs, 7)


if __name__ == "__main__":
    with threadpool_limits(1):
        tables = times_on(fsdd_audio()), times_on(an4().train)
    rows = [[name] for name in tables[0]]
    for times in tables:
        for row in rows:
            row += [f"{times[row[0]]:.2f}", f"{times['kaldi-native-fbank'] / times[row[0]]:.1f}"]
    print_table("Front ends", ["system", "fsdd s", "speed-up", "AN4 s", "speed-up"], rows)
