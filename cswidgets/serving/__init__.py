"""Starting JupyterLab on the tutorials, and Voila on the app."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def configure_jupyter() -> None:
    """Add our folder of settings to the user's own."""
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(PACKAGE / "server_config")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")  # the kernel that has cswidgets
