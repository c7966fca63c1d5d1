"""The first cell of every notebook, which installs the library from the book's own repository.

Colab opens a notebook straight from the repository, so the address has to be stored in it.
Run as a script, this stores the configured one.
"""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

import nbformat
import yaml

ROOT = Path(__file__).resolve().parents[2]


def repository(configured: str | None) -> str:
    """The book's address, as a web link even if it was given as one to clone from."""
    address = (os.environ.get("BOOK_REPOSITORY_URL") or configured or "").strip()
    return re.sub(r"^git@([^:/]+):", r"https://\1/", address).rstrip("/")


def store(address: str, notebooks: Iterable[Path]) -> None:
    for path in notebooks:
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            if "setup" in cell.metadata.get("tags", ()):
                line = f"REPOSITORY = {json.dumps(address)}"
                cell.source = re.sub(
                    r"(?m)^REPOSITORY = .*", line.replace("\\", r"\\"), cell.source
                )
        nbformat.write(notebook, path)


if __name__ == "__main__":
    url = repository(
        yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))["repository"]["url"]
    )
    store(url, ROOT.glob("book/*.ipynb"))
    print(
        f"The notebooks now install from {url}."
        if url
        else "Set repository.url in _config.yml."
    )
