"""A real JupyterLab on loopback, and a lesson open in Chromium."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # keep every cell in the page
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
PATIENCE = 180_000  # milliseconds: how long to wait before calling a hang a hang


class Server:
    def __init__(self, folder, port, token):
        self.folder, self.url, self.token = folder, f"http://127.0.0.1:{port}", token

    def request(self, path, method="GET", *, token=True):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        request = urllib.request.Request(self.url + path, headers=headers, method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return json.loads(reply.read() or "null")


@contextmanager
def serve(home: Path):
    """Start `tslab lab` with its settings and lessons inside `home`."""
    for name, values in SETTINGS.items():
        file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        server = Server(home / "lessons", probe.getsockname()[1], secrets.token_hex(16))
    env = {**os.environ, "JUPYTER_TOKEN": server.token}
    env |= {f"JUPYTER_{part}_DIR": str(home / part) for part in ("CONFIG", "DATA", "RUNTIME")}
    env |= {
        f"JUPYTERLAB_{part.upper()}_DIR": str(home / part) for part in ("settings", "workspaces")
    }
    env.pop("TQDM_DISABLE", None)  # a reader sees the progress bars
    options = ["--no-browser", "--allow-root", "--expose-app-in-browser", "--port-retries=0"]
    options += [f"--port={server.url.rpartition(':')[2]}", "--LabApp.extension_manager=readonly"]
    command = [sys.executable, "-m", "tslab", "lab", str(server.folder), "--", *options]
    with (home / "server.log").open("w") as log:
        process = subprocess.Popen(command, env=env, cwd=home, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _answers(server):
            assert process.poll() is None, (home / "server.log").read_text()
            assert time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        yield server
    finally:
        process.terminate()
        process.wait(60)


def _answers(server):
    try:
        return server.request("/api/status")
    except OSError:
        return None


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def run_lesson(browser, server, name, height=1000):
    """The page, once every cell of the lesson has run."""
    context = browser.new_context(viewport={"width": 1440, "height": height})
    page = context.new_page()
    page.set_default_timeout(PATIENCE)
    try:
        workspace = secrets.token_hex(4)
        page.goto(f"{server.url}/lab/workspaces/{workspace}/tree/{name}?token={server.token}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for_function("!document.body.innerText.includes('Loading widget')")
        yield page
    finally:
        context.close()
        for session in server.request("/api/sessions"):
            server.request(f"/api/sessions/{session['id']}", "DELETE")


_AWAIT_PICTURE = """box => {
    const image = box.querySelector('img');
    window.redrawn = new Promise((resolve, reject) => {
        let start;
        for (const kind of ['keydown', 'click', 'change'])
            box.addEventListener(kind, () => { start = performance.now() }, true);
        image.addEventListener('load', () => resolve(performance.now() - start), {once: true});
        setTimeout(() => reject(new Error('the figure did not change')), PATIENCE);
    });
}""".replace("PATIENCE", str(PATIENCE))


def nudge(page, explorer, key="ArrowRight"):
    """Move a widget's first slider, or else its first menu. Return milliseconds to the picture."""
    explorer.scroll_into_view_if_needed()
    page.wait_for_function(
        "image => image.naturalWidth", arg=explorer.locator("img").element_handle()
    )
    explorer.evaluate(_AWAIT_PICTURE)
    handles = explorer.locator(".noUi-handle")
    if handles.count():
        end = "aria-valuemax" if key == "ArrowRight" else "aria-valuemin"
        stuck = handles.first.get_attribute("aria-valuenow") == handles.first.get_attribute(end)
        handles.first.press(
            {"ArrowRight": "ArrowLeft", "ArrowLeft": "ArrowRight"}[key] if stuck else key
        )
    else:
        menu = explorer.locator("select").first
        menu.select_option(index=menu.evaluate("m => (m.selectedIndex + 1) % m.length"))
    if explorer.locator("button").count():
        explorer.locator("button").click()
    return page.evaluate("window.redrawn")
