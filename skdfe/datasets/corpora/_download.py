"""Fetching a corpus once, and checking that it is the one expected."""

import hashlib
import os
import shutil
import tempfile
import zipfile
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.request import urlopen

MAX_ARCHIVE_BYTES = 2**31  # Downloaded, and again unpacked.


class Corpus(NamedTuple):
    """``digest`` covers the names and contents of the files that match ``patterns``.

    The archive itself has no fixed checksum, since its host may compress it anew.
    """

    name: str
    url: str
    patterns: tuple[str, ...]
    digest: str


def locate(corpus: Corpus, data_home: str | os.PathLike | None, download: bool) -> Path:
    """The corpus's verified folder, downloaded first if need be."""
    default = os.environ.get("SKDFE_DATA") or Path.home() / "skdfe_data"
    folder = Path(data_home or default).expanduser() / corpus.name
    if folder.exists():
        if digest_of(folder, corpus.patterns) != corpus.digest:
            raise OSError(f"{folder} is incomplete or altered. Move it away to download it again.")
        return folder
    if not download:
        raise FileNotFoundError(f"{folder} does not exist. Set SKDFE_DATA, or allow the download.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".download-") as scratch:
        archive, unpacked = Path(scratch, "archive.zip"), Path(scratch, corpus.name)
        _download(corpus.url, archive, folder)
        _unpack(archive, unpacked, corpus.url)
        if digest_of(unpacked, corpus.patterns) != corpus.digest:
            raise OSError(f"The files from {corpus.url} are not those expected. None was kept.")
        unpacked.rename(folder)
    return folder


def digest_of(folder: Path, patterns: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    names = {path.relative_to(folder).as_posix() for p in patterns for path in folder.glob(p)}
    for name in sorted(name for name in names if "/." not in name):
        digest.update(name.encode() + hashlib.sha256((folder / name).read_bytes()).digest())
    return digest.hexdigest()


def _download(url: str, archive: Path, folder: Path) -> None:
    try:
        with urlopen(url, timeout=60) as response, archive.open("wb") as file:
            while chunk := response.read(2**20):
                if file.write(chunk) and file.tell() > MAX_ARCHIVE_BYTES:
                    raise OSError("it is larger than 2 GiB")
    except (OSError, HTTPException) as error:
        raise OSError(f"Cannot download {url}: {error}. Unpack it by hand as {folder}.") from None


def _unpack(archive: Path, target: Path, url: str) -> None:
    """Unpack without the archive's top folder, as plain files, and only inside ``target``."""
    try:
        with zipfile.ZipFile(archive) as zipped:
            if sum(member.file_size for member in zipped.infolist()) > MAX_ARCHIVE_BYTES:
                raise OSError(f"{url} would unpack to more than 2 GiB. Nothing was kept.")
            for member in zipped.infolist():
                name = PurePosixPath(member.filename.replace("\\", "/"))
                destination = target.joinpath(*name.parts[1:]).resolve()
                inside = destination.is_relative_to(target.resolve())
                if name.is_absolute() or ".." in name.parts or not inside:
                    raise OSError(f"{url} holds {name}, outside its folder. Nothing was kept.")
                if not member.is_dir() and len(name.parts) > 1:
                    destination.parent.mkdir(parents=True, exist_ok=True)
                    with zipped.open(member) as source, destination.open("wb") as file:
                        shutil.copyfileobj(source, file)
    except zipfile.BadZipFile:
        raise OSError(f"The download of {url} is damaged. Try again.") from None
