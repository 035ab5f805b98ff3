"""Headless Firefox, driven by its Marionette protocol. Unlike a `Tab`, it tells nothing of errors or requests."""

import contextlib
import itertools
import json
import os
import socket
import subprocess
import time

from browser import PATIENCE, Page

_KEYS = {"Tab": "\ue004", "Enter": "\ue006", "Escape": "\ue00c"}
_PREFERENCES = {
    "marionette.port": 0,  # Any free one, which Firefox then writes into its profile.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "browser.download.folderList": 2,  # That of browser.download.dir.
    "browser.download.alwaysOpenPanel": False,
}


class Window(Page):
    def __init__(self, stream, downloads):
        self._stream, self._downloads, self._numbers = stream, downloads, itertools.count(1)
        self._receive()  # A greeting.
        self.call("NewSession")

    def call(self, method, **params):
        command = json.dumps([0, next(self._numbers), f"WebDriver:{method}", params]).encode()
        self._stream.write(b"%d:%s" % (len(command), command))
        self._stream.flush()
        _, _, error, result = self._receive()
        assert error is None, error
        return result

    def open(self, file, fragment=""):
        self.call("Navigate", url="about:blank")
        self.call("Navigate", url=file.as_uri() + fragment)
        _wait_for(lambda: not self.is_busy())

    def reload(self):
        self.call("Refresh")
        _wait_for(lambda: not self.is_busy())

    def evaluate(self, expression):
        return self.call("ExecuteScript", script=f"return {expression}", args=[])["value"]

    def press(self, *keys):
        for key in keys:
            self._act("key", [{"type": type, "value": _KEYS.get(key, key)} for type in ("keyDown", "keyUp")])

    def drag_between(self, from_x, to_x, y):
        start, end = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x in (from_x, to_x))
        self._act("pointer", [start, {"type": "pointerDown", "button": 0}, end, {"type": "pointerUp", "button": 0}])

    def download(self, folder, action):
        """The file that `action()` saves. It is empty until it is whole."""
        action()
        (file,) = _wait_for(lambda: [f for f in self._downloads.glob("*.tsv") if f.stat().st_size])
        return file.replace(folder / file.name)

    def _act(self, device, actions):
        self.call("PerformActions", actions=[{"type": device, "id": device, "actions": actions}])
        self.settle()

    def _receive(self):
        length = b""
        while (digit := self._stream.read(1)) != b":":
            assert digit, "Firefox has stopped"
            length += digit
        return json.loads(self._stream.read(int(length)))


def _wait_for(answer):
    deadline = time.monotonic() + PATIENCE
    while not (found := answer()):
        assert time.monotonic() < deadline, "Firefox does not answer"
        time.sleep(0.02)
    return found


@contextlib.contextmanager
def new_window(profile):
    (downloads := profile / "downloads").mkdir()
    preferences = _PREFERENCES | {"browser.download.dir": str(downloads)}
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = ["firefox-esr", "--headless", "--marionette", "--no-remote", "--profile", profile]
    port_file = profile / "MarionetteActivePort"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"HOME": str(profile)}) as process:
        try:
            port = int(_wait_for(lambda: port_file.exists() and port_file.read_text()))
            with socket.create_connection(("127.0.0.1", port), PATIENCE) as link, link.makefile("rwb") as stream:
                yield Window(stream, downloads)
        finally:
            process.terminate()
