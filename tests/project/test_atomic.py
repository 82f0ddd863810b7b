import os
import stat

import pytest

from cswidgets.atomic import write_atomically

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o400], ids=oct)
def test_saving_over_a_file_keeps_its_mode_and_the_draft_is_private(tmp_path, monkeypatch, mode):
    path, drafts = tmp_path / "fit.zip", []
    path.write_bytes(b"old")
    path.chmod(mode)
    monkeypatch.setattr(os, "fsync", lambda file: drafts.append(os.fstat(file).st_mode & 0o077))
    write_atomically(path, b"new")
    assert (path.read_bytes(), mode_of(path), drafts) == (b"new", mode, [0])
    assert list(tmp_path.iterdir()) == [path]


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    write_atomically(tmp_path / "new", b"")
    assert mode_of(tmp_path / "new") == mode_of(tmp_path / "usual")
