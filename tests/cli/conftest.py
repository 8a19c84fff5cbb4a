import pytest

from skdfe.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        found, output = main(line.split()), capsys.readouterr()
        assert found == status, output.err
        return output

    return run
