"""Pretrained speech encoders. torch and transformers are imported only when one is used."""

from ._encoder import SpeechEncoder
