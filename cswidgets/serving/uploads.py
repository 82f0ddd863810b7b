"""Room for large uploads, as an extension of the Jupyter server.

A configuration file cannot do this: its `tornado_settings` would replace the user's whole.
"""

import os
from collections.abc import MutableMapping
from typing import Any

UPLOAD_LIMIT = 100_000_000
_MESSAGE_LIMIT = 110_000_000


def allow_large_uploads(settings: MutableMapping[str, Any]) -> None:
    """Raise Tornado's limit unless the user has set it, and tell the widgets what it is."""
    largest = int(settings.setdefault("websocket_max_message_size", _MESSAGE_LIMIT))
    os.environ.setdefault("CSWIDGETS_UPLOAD_LIMIT", str(min(largest, UPLOAD_LIMIT)))


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    allow_large_uploads(server.web_app.settings)
