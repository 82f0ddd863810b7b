import pytest

import cswidgets as cs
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
