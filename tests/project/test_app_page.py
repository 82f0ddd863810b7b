import pytest

import cswidgets as cs
from cswidgets.serving.lobby import Lobby
from cswidgets.serving.page import LABS, AppPage


def test_the_menu_opens_every_lab_once_and_survives_a_bad_file(tmp_path):
    app = AppPage(str(tmp_path / "gone.csv"))
    try:
        with pytest.raises(FileNotFoundError, match="gone.csv"):
            app.menu.wait()
        assert app.children == (app.menu,)
        pages = {}
        for title in (*LABS, *LABS):
            app.menu.buttons[title].click()
            app.menu.wait()
            assert pages.setdefault(title, app.children[1]) is app.children[1]
        labs = {name for name in cs.__all__ if name.endswith("Lab")}
        assert {type(page).__name__ for page in pages.values()} == labs
    finally:
        app.close()
    assert all(page.comm is None for page in pages.values())


def test_the_app_is_built_once_when_a_browser_shows_it(tmp_path):
    lobby = Lobby(str(tmp_path / "gone.csv"))
    assert not isinstance(lobby.children[0], AppPage)
    lobby._view_count = 1
    [app] = lobby.children
    lobby._view_count = 2
    assert isinstance(app, AppPage) and lobby.children == (app,)
    app.close()
