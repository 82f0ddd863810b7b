import json
import os
import re
import shutil
import subprocess
from contextlib import closing

import nbformat
import pytest
from jupyter_server.serverapp import ServerApp
from jupyter_server.services.kernels.connection.base import serialize_msg_to_ws_v1
from project.launching import BINDER, CSWIDGETS, LAB_OPTIONS, running, write_config
from tornado import httpclient, ioloop, websocket
from traitlets.config import Config
from voila.configuration import VoilaConfiguration
from voila.execute import VoilaExecutor

import cswidgets as cs
from cswidgets.data import limits
from cswidgets.serving import rendering
from cswidgets.serving.app import AppServer
from cswidgets.serving.uploads import allow_large_uploads
from cswidgets.visitors import paths_allowed
from cswidgets.widgets.explorer.panels.upload import upload_limit

OWN_SETTINGS = {"tornado_settings": {"headers": {"X-Frame-Options": "DENY"}}}
needs_bash = pytest.mark.skipif(os.name == "nt", reason="Binder runs on Linux")


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """A server tells its kernels things through the environment, so it gets a copy."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CSWIDGETS")}
    monkeypatch.setattr(os, "environ", kept | {"JUPYTER_CONFIG_DIR": str(tmp_path)})


def fetch(address, **options):
    options |= {"request_timeout": 120, "follow_redirects": False, "raise_error": False}
    return httpclient.AsyncHTTPClient().fetch(f"http://{address}", **options)


def run(coroutine):
    loop = ioloop.IOLoop(make_current=False)
    try:
        return loop.run_sync(coroutine, timeout=120)
    finally:
        loop.close()


async def answers_a_large_message(channels):
    protocol = ["v1.kernel.websocket.jupyter.org"]  # as browsers speak
    connection = await websocket.websocket_connect(f"ws://{channels}", subprotocols=protocol)
    header = {"msg_id": "large", "msg_type": "kernel_info_request", "version": "5.3"}
    parts = [json.dumps(part).encode() for part in (header, {}, {"x": "x" * 12_000_000}, {})]
    await connection.write_message(serialize_msg_to_ws_v1(parts, "shell"), binary=True)
    while (reply := await connection.read_message()) and b'"large"' not in reply:
        pass
    connection.close()
    return reply is not None


def app_settings(*options):
    """What the app would run with. Nothing listens."""
    server = AppServer()
    server.parse_command_line(list(options))
    server.voila_configuration = VoilaConfiguration(parent=server)
    return server.init_settings()


@pytest.mark.parametrize("command", [CSWIDGETS, pytest.param(BINDER, marks=needs_bash)])
def test_jupyterlab_takes_large_messages_and_keeps_the_users_settings(tmp_path, command):
    async def visit():
        home = await fetch(f"{address}/?token=test")
        kernel = await fetch(f"{address}/api/kernels?token=test", method="POST", body="{}")
        channels = f"{address}/api/kernels/{json.loads(kernel.body)['id']}/channels?token=test"
        assert await answers_a_large_message(channels)
        return home.headers["Location"], kernel.headers

    write_config(tmp_path, "jupyter_server_config.json", json.dumps({"ServerApp": OWN_SETTINGS}))
    with running(tmp_path, *command, *LAB_OPTIONS) as address:
        location, headers = run(visit)
    assert headers["X-Frame-Options"] == "DENY"
    if command is CSWIDGETS:
        first = min((tmp_path / "tutorials").glob("*.ipynb"))
        assert location.startswith(f"/lab/tree/tutorials/{first.name}")


def test_the_app_opens_with_no_token_but_only_under_a_local_name(tmp_path):
    async def visit():
        page = await fetch(address)
        kernel = "api/kernels/" + re.search(r'"kernelId": "(.*?)"', page.body.decode())[1]
        assert await answers_a_large_message(f"{address}/{kernel}/channels")
        foreign = {"Host": "elsewhere.invalid"}
        for route in ("", kernel, f"{kernel}/channels"):
            assert (await fetch(f"{address}/{route}", headers=foreign)).code == 403, route
        assert (await fetch(f"{address}/{kernel}", headers={"Host": "localhost"})).code == 200
        return page

    name = "it's mine.csv"
    (tmp_path / name).write_text("year,y\n" + "".join(f"{2000 + i},{i % 3}\n" for i in range(12)))
    write_config(tmp_path, "voila.json", json.dumps({"Voila": OWN_SETTINGS}))
    with running(tmp_path, *CSWIDGETS, "app", name, "--show_tracebacks=True") as address:
        page = run(visit)
    assert page.headers["X-Frame-Options"] == "DENY"
    assert b"application/vnd.jupyter.widget-view+json" in page.body
    assert b"Traceback" not in page.body
    assert f"http://{address}" in (tmp_path / "log.txt").read_text()


@pytest.mark.parametrize(
    ("option", "allowed"),
    [("--port=8899", False), ("--token=", False), ("--token", True), ("--token=secret", True)],
)
def test_paths_need_a_token(environment, tmp_path, option, allowed):
    assert paths_allowed()
    app_settings(option)
    (tmp_path / "a.csv").write_text("t,y\n" + "".join(f"{i},{i % 3}\n" for i in range(12)))
    with closing(cs.Explorer(n_regimes=1, n_restarts=0, max_iter=1)) as explorer:
        explorer._own_data.path.value = str(tmp_path / "a.csv")
        explorer.wait()
        assert (explorer._own_data.source is not None) == allowed


def test_voila_waits_for_a_slow_kernel_unless_the_user_says_otherwise(environment):
    server = ServerApp(config=Config({"VoilaExecutor": {"startup_timeout": 5}}))
    rendering._link_jupyter_server_extension(server)
    executor = VoilaExecutor(nbformat.v4.new_notebook(), config=server.config)
    assert executor.startup_timeout == 5 and executor.iopub_timeout >= 3600
    assert rendering.voila_defaults().VoilaExecutor.startup_timeout >= 3600


def test_the_host_check_follows_jupyters_own_options(environment):
    local = "--Voila.ip=127.0.0.1"
    assert not app_settings(local)["allow_remote_access"]
    assert app_settings("--Voila.ip=0.0.0.0")["allow_remote_access"]
    assert app_settings(local, "--ServerApp.allow_remote_access=True")["allow_remote_access"]
    proxied = app_settings(local, "--ServerApp.local_hostnames=class.invalid")
    assert proxied["local_hostnames"] == ["class.invalid"] and not proxied["allow_remote_access"]


@pytest.mark.parametrize("own", [None, 20_000_000, 500_000_000])
def test_the_widgets_learn_the_limit_in_force(environment, own):
    settings = {"websocket_max_message_size": own} if own else {}
    allow_large_uploads(settings)
    assert upload_limit() == min(own or limits.MAX_FILE_BYTES, limits.MAX_FILE_BYTES)
    assert settings["websocket_max_message_size"] >= (own or limits.MAX_FILE_BYTES + 10_000)
    assert own in (None, settings["websocket_max_message_size"])


@needs_bash
def test_binder_starts_with_one_thread():
    command = [*BINDER[:2], shutil.which("env")]
    lines = subprocess.check_output(command, env={"PATH": os.defpath}, text=True).splitlines()
    assert "OPENBLAS_NUM_THREADS=1" in lines
