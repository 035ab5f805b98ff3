"""Headless Chromium, driven through a pipe by its DevTools protocol."""

import base64
import contextlib
import itertools
import json
import os
import select
import subprocess

PATIENCE = 120  # Seconds, before a silent browser counts as hung.
# Chromium reads commands on descriptor 3 and answers on 4.
_START = 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null'
_FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),  # The sandbox refuses to start as root.
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-ipc-flooding-protection",  # A test changes the address faster than any user.
    "--host-resolver-rules=MAP * ~NOTFOUND",  # A request is seen, and goes nowhere.
]
_KEY_CODES = {
    "Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27, "End": 35, "Home": 36,
    "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40,
}  # fmt: skip
_SHIFT = 8
# Two frames: by then the page has heard of a new address, and has been painted.
_SETTLED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done())))"


class Page:
    """What is the same in any browser. Clicks and keys are real input events; each returns once the page is settled."""

    def back(self):
        self.evaluate("new Promise(done => { addEventListener('hashchange', () => done()); history.back() })")

    def texts(self, selector):
        """The text of each element that is shown."""
        elements = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{elements}.filter(e => e.checkVisibility()).map(e => e.textContent)")

    def text(self, selector):
        (text,) = self.texts(selector)
        return text

    def focus(self, selector):
        self.evaluate(f"{_first(selector)}.focus()")

    def click(self, selector, across=0.5):
        self.drag(selector, across, across)

    def drag(self, selector, start, end):
        """From one share of the element's width to another."""
        self.evaluate(f"{_first(selector)}.scrollIntoView({{block: 'center'}})")
        box = self.evaluate(f"{_first(selector)}.getClientRects()[0].toJSON()")
        self.drag_between(*(box["x"] + across * box["width"] for across in (start, end)), box["y"] + box["height"] / 2)

    def settle(self):
        self.evaluate(_SETTLED)

    def is_busy(self):
        return self.evaluate(f"{_SETTLED}.then(() => Boolean(document.querySelector('[aria-busy]')))")


class Tab(Page):
    def __init__(self, process):
        self._process, self._numbers, self._unread, self._session = process, itertools.count(1), b"", {}
        self._events = []
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = {"sessionId": self.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]}
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        number = next(self._numbers)
        command = {"id": number, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        while (message := self._receive()).get("id") != number:
            pass
        assert "error" not in message, message
        return message["result"]

    def open(self, file, fragment=""):
        """Load a page afresh, and wait until no part of it is marked as busy."""
        self._load("Page.navigate", url="about:blank")
        self._load("Page.navigate", url=file.as_uri() + fragment)

    def reload(self):
        self._load("Page.reload")

    def set_screen(self, width, height, scheme="light"):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        self.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def type(self, selector, text):
        """Replace what a field holds."""
        self.focus(selector)
        self.evaluate("document.activeElement.select()")
        self.call("Input.insertText", text=text)
        self.settle()

    def press(self, *keys, shift=False):
        for key in keys:
            event = {"key": key, "windowsVirtualKeyCode": _KEY_CODES.get(key, 0), "modifiers": _SHIFT * shift}
            text = key if len(key) == 1 else "\r" if key == "Enter" else ""
            self.call("Input.dispatchKeyEvent", type="keyDown", text=text, **event)
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)
            self.settle()

    def drag_between(self, from_x, to_x, y):
        for type, x in (("mousePressed", from_x), ("mouseMoved", to_x), ("mouseReleased", to_x)):
            self.call("Input.dispatchMouseEvent", type=type, button="left", clickCount=1, x=x, y=y)
        self.settle()

    def download(self, folder, action):
        """The file that `action()` saves."""
        self.call("Browser.setDownloadBehavior", behavior="allowAndName", downloadPath=str(folder), eventsEnabled=True)
        self._events.clear()
        action()
        while not (done := [e for e in self._seen("Browser.downloadProgress") if e["state"] != "inProgress"]):
            self._receive()
        return folder / done[0]["guid"]

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    @property
    def complaints(self):
        """All that the console has shown since the page was opened."""
        return self._seen("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")

    @property
    def requests(self):
        urls = (event["request"]["url"] for event in self._seen("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith("data:")]

    def _load(self, method, **params):
        self._events.clear()
        self.call(method, **params)
        while not self._seen("Page.loadEventFired"):
            self._receive()
        while self.is_busy():
            assert not self.complaints

    def _seen(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "Chromium does not answer"
            data = self._process.stdout.read(1 << 16)
            assert data, "Chromium has stopped"
            self._unread += data
        text, self._unread = self._unread.split(b"\0", 1)
        self._events.append(json.loads(text))
        return self._events[-1]


def _first(selector):
    return f"document.querySelector({json.dumps(selector)})"


@contextlib.contextmanager
def new_tab(profile):
    command = ["sh", "-c", _START, "sh", *_FLAGS, f"--user-data-dir={profile}"]
    with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Tab(process)
        finally:
            process.terminate()
