import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from tornado import httpclient, ioloop, websocket

from cswidgets import cli
from cswidgets.data import limits


@pytest.fixture
def originals(tmp_path):
    folder = tmp_path / "originals"
    for name in ("01-a.ipynb", "02-b.ipynb", "data/c.csv", ".ipynb_checkpoints/d.ipynb"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    return folder


def test_copying_restores_what_is_missing_and_keeps_edits(originals, tmp_path):
    mine = tmp_path / "tutorials"
    assert cli.copy_tutorials(originals, mine) == []
    assert sorted(path.name for path in mine.rglob("*.*")) == ["01-a.ipynb", "02-b.ipynb", "c.csv"]
    (mine / "01-a.ipynb").write_text("my answers")
    (mine / "02-b.ipynb").unlink()
    assert [path.name for path in cli.copy_tutorials(originals, mine)] == ["01-a.ipynb"]
    assert (mine / "01-a.ipynb").read_text() == "my answers"
    assert (mine / "02-b.ipynb").read_text() == "02-b.ipynb"
    assert cli.copy_tutorials(originals, originals) == []


def test_a_folder_that_cannot_be_made_is_named(originals, tmp_path, monkeypatch):
    monkeypatch.setattr(cli, "tutorials_folder", lambda: originals)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tutorials").write_text("a file")
    with pytest.raises(SystemExit, match="cannot copy the tutorials"):
        cli.main([])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["ap"], "unknown command: ap"), (["app", "absent.csv"], "there is no file")],
)
def test_mistakes_are_named(arguments, message, capsys):
    with pytest.raises(SystemExit):
        cli.main(arguments)
    assert message in capsys.readouterr().err


def test_options_are_passed_on_and_not_taken_for_the_file(monkeypatch):
    calls = []
    monkeypatch.setattr(cli, "serve_app", lambda *arguments: calls.append(arguments))
    cli.main(["app", "--port", "8899", "--no-browser"])
    assert calls == [(None, ["--port", "8899", "--no-browser"])]


def test_both_servers_take_any_file_that_can_be_read():
    assert cli.UPLOAD_LIMIT == limits.MAX_FILE_BYTES
    for name in ("jupyter_server_config.json", "voila.json"):
        [settings] = json.loads((cli.PACKAGE / "server_config" / name).read_text()).values()
        assert settings["tornado_settings"]["websocket_max_message_size"] > cli.UPLOAD_LIMIT


@contextmanager
def running(folder, *arguments):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    command = [sys.executable, "-m", "cswidgets.cli", *arguments, "--no-browser", f"--port={port}"]
    with (folder / "log.txt").open("w") as log:
        environment = os.environ | {name: str(folder / f".{name}") for name in private}
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(600):
            assert server.poll() is None, (folder / "log.txt").read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(60)


def fetch(address, **options):
    options |= {"request_timeout": 120, "follow_redirects": False, "raise_error": False}
    return httpclient.AsyncHTTPClient().fetch(f"http://{address}", **options)


def run(coroutine):
    loop = ioloop.IOLoop(make_current=False)
    try:
        return loop.run_sync(coroutine, timeout=120)
    finally:
        loop.close()


def test_the_command_opens_the_first_tutorial_and_takes_large_messages(tmp_path):
    async def visit():
        home = await fetch(f"{address}/?token=test")
        kernel = await fetch(f"{address}/api/kernels?token=test", method="POST", body="{}")
        channels = f"ws://{address}/api/kernels/{json.loads(kernel.body)['id']}/channels?token=test"
        connection = await websocket.websocket_connect(channels)
        header = {"msg_id": "large", "msg_type": "kernel_info_request", "version": "5.3"}
        message = {"header": header, "parent_header": {}, "content": {}, "channel": "shell"}
        await connection.write_message(json.dumps(message | {"metadata": {"x": "x" * 12_000_000}}))
        while reply := await connection.read_message():
            if json.loads(reply)["parent_header"].get("msg_id") == "large":
                break
        connection.close()
        return home.headers["Location"], reply

    with running(tmp_path, "--ip=127.0.0.1", "--IdentityProvider.token=test") as address:
        location, reply = run(visit)
    first = min((tmp_path / "tutorials").glob("*.ipynb"))
    assert location.startswith(f"/lab/tree/tutorials/{first.name}")
    assert reply is not None


def test_the_app_serves_an_explorer_on_loopback(tmp_path):
    name = "it's mine.csv"
    (tmp_path / name).write_text("year,y\n" + "".join(f"{2000 + i},{i % 3}\n" for i in range(12)))
    with running(tmp_path, "app", name, "--show_tracebacks=True") as address:
        page = run(lambda: fetch(address)).body.decode()
    assert "application/vnd.jupyter.widget-view+json" in page
    assert "Traceback" not in page
    assert f"http://{address}" in (tmp_path / "log.txt").read_text()
