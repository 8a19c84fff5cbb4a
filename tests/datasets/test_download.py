import shutil
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from skdfe.datasets import fetch_fsdd
from skdfe.datasets.corpora import _download, _fetching


@pytest.fixture
def archive(tmp_path, word_folder, monkeypatch):
    """A small stand-in for the corpus, served on loopback."""
    served = tmp_path / "served"
    shutil.copytree(word_folder, served / "top" / "recordings")
    shutil.make_archive(served / "corpus", "zip", served, "top")
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    corpus = _fetching._FSDD._replace(
        url=f"http://127.0.0.1:{server.server_port}/corpus.zip",
        digest=_download.digest_of(served / "top", _fetching._FSDD.patterns),
    )
    monkeypatch.setattr(_fetching, "_FSDD", corpus)
    monkeypatch.setenv("SKDFE_DATA", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield served / "corpus.zip"
    server.shutdown()
    server.server_close()


def test_it_downloads_once_and_verifies_every_time(archive, tmp_path):
    with pytest.raises(FileNotFoundError, match="SKDFE_DATA"):
        fetch_fsdd(download=False)
    assert len(fetch_fsdd()) == 36
    archive.unlink()
    assert len(fetch_fsdd()) == 36
    next((tmp_path / "home" / "fsdd" / "recordings").iterdir()).unlink()
    with pytest.raises(OSError, match="incomplete or altered"):
        fetch_fsdd()


def add(name):
    def change(archive):
        with zipfile.ZipFile(archive, "a") as zipped:
            zipped.writestr(name, "x")

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (add("top/recordings/extra.wav"), "not those expected"),
        (add("top/../../escaped"), "outside its folder"),
        (add("top\\..\\..\\escaped"), "outside its folder"),
        (lambda archive: archive.write_bytes(archive.read_bytes()[:500]), "damaged"),
        (lambda archive: archive.unlink(), "Cannot download"),
    ],
)
def test_a_bad_download_leaves_nothing(change, message, archive, tmp_path):
    change(archive)
    with pytest.raises(OSError, match=message):
        fetch_fsdd()
    assert not list((tmp_path / "home").iterdir())


def test_the_size_limit(archive, monkeypatch):
    monkeypatch.setattr(_download, "MAX_ARCHIVE_BYTES", 1000)
    with pytest.raises(OSError, match="larger than"):
        fetch_fsdd()
