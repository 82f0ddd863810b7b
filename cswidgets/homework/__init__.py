"""Setting and marking homework. A student's notebook loads this package as an extension."""

from typing import Any


def load_ipython_extension(shell: Any) -> None:
    from cswidgets.homework.read_back import read_back

    shell.register_magic_function(read_back, "cell", "answers")
