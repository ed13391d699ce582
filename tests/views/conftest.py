import pytest

from tests.views.browser import CHROMIUM, Player, chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_page(browser):
    """Opens pages, and fails the test if one raised an error or asked for another file."""
    players = []

    def opened(path, **window):
        players.append(Player(browser, path, **window))
        return players[-1]

    yield opened
    for player in players:
        player.page.close()
        assert player.trouble == []
