"""Chromium and a local JupyterLab, for the browser tests."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    """The system's Chromium, or the one that the CHROMIUM variable names."""
    chosen = os.environ.get("CHROMIUM")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise FileNotFoundError(f"none of {names} is on PATH: install Chromium or set CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@contextmanager
def jupyterlab(root, state):
    """Serve ``root`` with settings of its own, kept in ``state``; yield a file-to-URL function."""
    token = secrets.token_hex()
    folders = {f"JUPYTER_{kind}_DIR": str(state / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=root,
        env=os.environ | folders | {"JUPYTER_TOKEN": token},
    )
    try:
        # The server writes this page once it has a port and has recorded its address.
        while not list((state / "RUNTIME").glob("jpserver-*-open.html")):
            assert server.poll() is None, "JupyterLab stopped while starting"
            time.sleep(0.1)
        url = json.loads(next((state / "RUNTIME").glob("jpserver-*.json")).read_bytes())["url"]
        yield lambda file: f"{url}lab/tree/{file}?token={token}"
    finally:
        server.terminate()
        server.wait()
