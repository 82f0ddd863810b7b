"""Voila's defaults for our pages, for the app and as an extension of the Jupyter server."""

import os
from typing import Any

from traitlets.config import Config

from cswidgets.serving import PACKAGE

_PATIENCE = 24 * 3600  # seconds; a kernel that dies is noticed without them


def voila_defaults() -> Config:
    """Also puts our template where Voila looks for it."""
    folders = [os.environ.get("JUPYTER_PATH"), str(PACKAGE / "server_config")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, folders))
    # Voila gives a kernel 60 s to start, and a cell's output 4 s to follow the cell's end. A busy
    # machine needs more, and the page would be sent without its widgets.
    patience = {"startup_timeout": _PATIENCE, "iopub_timeout": _PATIENCE}
    return Config({"VoilaExecutor": patience, "VoilaConfiguration": {"template": "cswidgets"}})


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _link_jupyter_server_extension(server: Any) -> None:
    """Runs before any extension is loaded, Voila's among them. The user's own settings stay."""
    for section, values in voila_defaults().items():
        for name, value in values.items():
            server.config[section].setdefault(name, value)


def _load_jupyter_server_extension(server: Any) -> None:
    pass
