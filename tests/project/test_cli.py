import pytest

from cswidgets import cli
from cswidgets.serving import app, tutorials


@pytest.fixture
def originals(tmp_path):
    folder = tmp_path / "originals"
    for name in ("01-a.ipynb", "02-b.ipynb", "data/c.csv", ".ipynb_checkpoints/d.ipynb"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    return folder


def test_copying_restores_what_is_missing_and_keeps_edits(originals, tmp_path):
    mine = tmp_path / "tutorials"
    assert tutorials.copy_tutorials(originals, mine) == []
    assert sorted(path.name for path in mine.rglob("*.*")) == ["01-a.ipynb", "02-b.ipynb", "c.csv"]
    (mine / "01-a.ipynb").write_text("my answers")
    (mine / "02-b.ipynb").unlink()
    assert [path.name for path in tutorials.copy_tutorials(originals, mine)] == ["01-a.ipynb"]
    assert (mine / "01-a.ipynb").read_text() == "my answers"
    assert (mine / "02-b.ipynb").read_text() == "02-b.ipynb"
    assert tutorials.copy_tutorials(originals, originals) == []


def test_a_folder_that_cannot_be_made_is_named(originals, tmp_path, monkeypatch):
    monkeypatch.setattr(tutorials, "tutorials_folder", lambda: originals)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tutorials").write_text("a file")
    with pytest.raises(SystemExit, match="cannot copy the tutorials"):
        cli.main([])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ap"], "unknown command: ap"),
        (["app", "absent.csv"], "there is no file"),
        (["assign", "roster.txt"], "assign takes a ROSTER and a FOLDER"),
        (["mark"], "mark takes one FOLDER"),
        (["mark", "week", "--force"], "mark takes no options"),
    ],
)
def test_mistakes_are_named(arguments, message, capsys):
    with pytest.raises(SystemExit):
        cli.main(arguments)
    assert message in capsys.readouterr().err


def test_options_are_passed_on_and_not_taken_for_the_file(monkeypatch):
    calls = []
    monkeypatch.setattr(app, "serve_app", lambda *arguments: calls.append(arguments))
    cli.main(["app", "--port", "8899", "--no-browser"])
    assert calls == [(None, ["--port", "8899", "--no-browser"])]
