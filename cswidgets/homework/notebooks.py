"""What the notebooks of every format share."""

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from cswidgets.homework.answers import Header

NOTEBOOK = "homework.ipynb"
REASONS_PROMPT = "*Double-click here, and replace this line with your reasons.*"
PROBLEM_HEADING = "## Problem"


def fixed_text(text: str) -> NotebookNode:
    return new_markdown_cell(text, metadata={"editable": False, "deletable": False})


def cells_to_fill(header: Header, blanks: str) -> list[NotebookNode]:
    answers = new_code_cell(f"{header}\n{blanks}", metadata={"deletable": False})
    return [answers, new_markdown_cell(REASONS_PROMPT)]


def notebook_of(cells: list[NotebookNode]) -> bytes:
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel})).encode()


def literally(text: str) -> str:
    """Text that Markdown, HTML and MathJax all leave alone."""
    plain = "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in text)
    return f'<b class="tex2jax_ignore mathjax_ignore">{plain}</b>'
