"""Our own commands as servers on loopback, each with a private home."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CSWIDGETS = [sys.executable, "-m", "cswidgets.cli"]
BINDER = ["bash", ROOT / "binder" / "start", sys.executable, "-m", "jupyterlab", "--allow-root"]
LAB_OPTIONS = [
    "--ip=127.0.0.1",
    "--IdentityProvider.token=test",
    "--ServerApp.jpserver_extensions=jupyter_lsp=False",
]


def write_config(folder, name, text):
    (folder / ".JUPYTER_CONFIG_DIR").mkdir(exist_ok=True)
    (folder / ".JUPYTER_CONFIG_DIR" / name).write_text(text)


@contextmanager
def running(folder, *command):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(folder / f".{name}") for name in private}
    with (folder / "log.txt").open("w") as log:
        command = [*command, "--no-browser", f"--port={port}"]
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
        try:
            server.wait(60)
        finally:
            server.kill()
