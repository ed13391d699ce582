import pytest

from tests.formats import scene


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds the scene's map."""
    monkeypatch.chdir(tmp_path)
    scene.put("hall.map", scene.MAP)
    scene.put("hall.pgm", scene.PGM)
    return tmp_path
