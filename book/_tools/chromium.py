"""Find Chromium for the browser tests and the PDF. Run as a script, install it if need be."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright


def find() -> str | None:
    """The CHROMIUM variable, a browser on the PATH, or Playwright's own copy."""
    names = (
        os.environ.get("CHROMIUM", "chromium"),
        "google-chrome",
        "chromium-browser",
        "chrome",
    )
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    with sync_playwright() as playwright:
        path = playwright.chromium.executable_path
    return path if Path(path).exists() else None


def install() -> str:
    """Use the system's packages where we may; otherwise let Playwright download a browser."""
    if not find() and shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.call(["apt-get", "update", "-qq"])
        subprocess.call(
            ["apt-get", "install", "-y", "-qq", "chromium", "fonts-dejavu-core"]
        )
    if not find():
        subprocess.call([sys.executable, "-m", "playwright", "install", "chromium"])
    return find() or sys.exit(
        "No browser: install Chromium or Chrome, or set CHROMIUM to its path."
    )


@contextmanager
def launch() -> Iterator[Browser]:
    path = install()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


if __name__ == "__main__":
    print("Using the browser", install())
