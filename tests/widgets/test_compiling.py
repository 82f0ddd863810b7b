import pytest

from cswidgets.core.compiled import compiled
from cswidgets.widgets.base import BaseWidget
from cswidgets.widgets.compiling import COMPILING


@pytest.mark.filterwarnings("ignore:cswidgets compiles")
@pytest.mark.parametrize("on_worker", [True, False])
def test_a_widget_says_so_while_it_compiles(monkeypatch, on_worker):
    def work(*_):
        compiled(lambda x: x + 1)(1)

    for step in ("load_overload", "save_overload"):
        monkeypatch.setattr(f"cswidgets.compile_cache.Cache.{step}", lambda *_: None)
    widget, said = BaseWidget(), []
    widget._lay_out()
    widget._compiling.observe(lambda _: said.append(widget._compiling.text), "value")
    widget._new_worker().submit(work) if on_worker else widget._guarded(work)()
    widget.wait()
    assert said == [COMPILING, ""] and widget._compiling in widget.children
    widget.close()
