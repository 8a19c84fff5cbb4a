"""Finding a pretrained model's files, in a folder or on the Hugging Face hub."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

WAV2VEC2_FAMILY = "wav2vec2", "hubert", "wavlm", "data2vec-audio", "unispeech", "unispeech-sat"

_HUB_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)?")
_WEIGHTS = "model.safetensors"
_WHISPER_SIZES = ["d_model", "num_mel_bins", "max_source_positions"]
_WHISPER_SIZES += ["encoder_layers", "encoder_attention_heads", "encoder_ffn_dim"]


class AudioSettings(NamedTuple):
    """What a model of the wav2vec2 family expects of its input."""

    sample_rate: int = 16000
    standardizes: bool = True


class Checkpoint(NamedTuple):
    """A model's files: those of a folder if ``revision`` is None, or else of a hub's commit."""

    name: str
    revision: str | None

    def file(self, name: str) -> Path | None:
        if self.revision is not None:
            return _from_hub(self.name, name, self.revision)
        return path if (path := Path(self.name, name)).is_file() else None

    def settings(self, name: str) -> dict[str, Any]:
        """The contents of a JSON file, or nothing if the model has no such file."""
        if (path := self.file(name)) is None:
            return {}
        try:
            return dict(json.loads(path.read_bytes()))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{path} is damaged ({error}). Copy or download it again.") from None

    def config(self) -> dict[str, Any]:
        """The architecture, which must be a speech encoder's."""
        config = self.settings("config.json")
        if (kind := config.get("model_type")) not in ("whisper", *WAV2VEC2_FAMILY):
            raise _not_an_encoder(self.name, kind)
        needed = _WHISPER_SIZES if kind == "whisper" else ["num_hidden_layers"]
        if missing := [name for name in needed if not isinstance(config.get(name), int)]:
            raise ValueError(f"The config.json of {self.name} lacks {missing}. Copy it again.")
        return config

    def audio_settings(self, nested: bool) -> AudioSettings:
        """transformers 5 nests them in the processor's file, and looks there first."""
        if self.config()["model_type"] == "whisper":
            return AudioSettings()
        found = alone = self.settings("preprocessor_config.json")
        with suppress(*[ConnectionError] * bool(alone)):  # An older cache has only that file.
            processor = self.settings("processor_config.json") if nested else {}
            found = processor.get("feature_extractor") or processor.get("audio_processor") or alone
        return AudioSettings(found.get("sampling_rate", 16000), found.get("do_normalize", True))

    def weights(self) -> list[Path]:
        """The safetensors files. Other formats are pickles, which can run code."""
        if whole := self.file(_WEIGHTS):
            return [whole]
        names = set(self.settings(f"{_WEIGHTS}.index.json").get("weight_map", {}).values())
        shards = [path for name in sorted(names) if (path := self.file(Path(name).name))]
        if not shards:
            raise ValueError(
                f"{self.name} has no {_WEIGHTS}, and weights in other formats could run code. If "
                "you trust them, convert them with transformers' save_pretrained(folder)."
            )
        return shards


def find_checkpoint(model: str, revision: str | None) -> Checkpoint:
    """The folder of that name, or else the hub's model at the revision, by default its latest."""
    if (folder := Path(model).expanduser()).is_dir():
        return Checkpoint(os.fspath(folder.resolve()), None)
    if not _HUB_NAME.fullmatch(model) or folder.exists():
        raise _unknown(model)
    if (config := _from_hub(model, "config.json", revision)) is None:
        raise _not_an_encoder(model, None)
    return Checkpoint(model, config.parent.name)  # The cache names each folder after its commit.


def _from_hub(model: str, name: str, revision: str | None) -> Path | None:
    """One file, or None if the model lacks it. The hub is asked only for what is not cached."""
    from huggingface_hub import errors, hf_hub_download, try_to_load_from_cache

    try:
        if (cached := try_to_load_from_cache(model, name, revision=revision)) is not None:
            return Path(cached) if isinstance(cached, str) else None
        return Path(hf_hub_download(model, name, revision=revision))
    except errors.LocalEntryNotFoundError as error:
        raise _unreachable(model) from error
    except errors.EntryNotFoundError:
        return None
    except errors.RevisionNotFoundError as error:
        raise ValueError(
            f"The Hugging Face hub no longer has revision {revision} of {model}, on which this "
            "model was trained. Set model to a folder that holds those weights, or train again."
        ) from error
    except errors.GatedRepoError as error:
        raise PermissionError(
            f"The encoder {model!r} is gated. Accept its terms on the Hugging Face hub, and log in "
            "with: hf auth login"
        ) from error
    except (errors.RepositoryNotFoundError, errors.HFValidationError) as error:
        raise _unknown(model) from error
    except errors.HfHubHTTPError as error:
        raise _unreachable(model) from error
    except Exception as error:  # Each of the hub's transports has errors of its own.
        reason = str(error).partition("\n")[0] or type(error).__name__
        raise ConnectionError(
            f"The download of {name} for the encoder {model!r} broke off ({reason}). Try again."
        ) from error


def _unknown(model: str) -> ValueError:
    return ValueError(
        f"The encoder {model!r} is neither a folder nor a model on the Hugging Face hub that you "
        "may read. Check the name, which looks like 'openai/whisper-base'."
    )


def _unreachable(model: str) -> OSError:
    return ConnectionError(
        f"The encoder {model!r} is not a folder and has not been downloaded, and the Hugging Face "
        "hub cannot be reached. Check the name and connect once, or give a folder with the model."
    )


def _not_an_encoder(model: str, kind: Any) -> ValueError:
    found = f"its type is {kind!r}" if kind else "it has no config.json that gives a model_type"
    return ValueError(
        f"{model} is not a speech encoder that skdfe can run: {found}. Use a Whisper model, such "
        f"as 'openai/whisper-base', or one of these types: {', '.join(WAV2VEC2_FAMILY)}."
    )
