"""A Whisper model with random weights, so that tests need no download."""

import pytest


def write_whisper(folder, seed=0, **options):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    torch.manual_seed(seed)
    sizes = {"d_model": 32, "encoder_layers": 3, "decoder_layers": 1, "vocab_size": 4}
    sizes |= {f"{side}_attention_heads": 2 for side in ("encoder", "decoder")}
    sizes |= {f"{side}_ffn_dim": 64 for side in ("encoder", "decoder")}
    config = transformers.WhisperConfig(**sizes, pad_token_id=0, init_std=0.2)
    transformers.WhisperModel(config).save_pretrained(folder, **options)
    return folder
