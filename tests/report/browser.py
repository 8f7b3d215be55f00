"""Headless Chromium, driven through the DevTools protocol on a pair of pipes. It can resolve no host's name."""

import fcntl
import json
import os
import select
import shutil
import subprocess

PATH = os.environ.get("PBC_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync
--disable-component-update --no-proxy-server --hide-scrollbars --remote-debugging-pipe""".split()
PATIENCE = 60


class Browser:
    def __init__(self, profile):
        flags = [*FLAGS, "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        (theirs_in, self._out), (self._in, theirs_out) = os.pipe(), os.pipe()
        ends = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 10) for end in (theirs_in, theirs_out)]
        shell = ["bash", "-c", f'exec "$@" 3<&{ends[0]} 4>&{ends[1]}', "bash"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen([*shell, PATH, *flags, "about:blank"], pass_fds=ends, **quiet)
        for end in theirs_in, theirs_out, *ends:
            os.close(end)
        self.events, self._unread, self._calls, self._session = [], b"", 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Page", "Network", "Runtime", "Log":
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params, **self._session}
        os.write(self._out, json.dumps(message).encode() + b"\0")
        while (reply := self._next()).get("id") != self._calls:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, path, width=1200):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._told("Page.loadEventFired"):
            self._next()

    def value(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def texts(self, selector):
        """Of the elements that can be seen."""
        shown = f"[...document.querySelectorAll({json.dumps(selector)})].filter(each => each.checkVisibility())"
        return self.value(f"{shown}.map(each => each.textContent)")

    def requests(self):
        return [event["request"]["url"] for event in self._told("Network.requestWillBeSent")]

    def complaints(self):
        """Exceptions, dialogs, and whatever the page's policy has had to refuse."""
        return self._told("Runtime.exceptionThrown", "Page.javascriptDialogOpening", "Log.entryAdded")

    def close(self):
        os.close(self._out)  # which ends it
        try:
            self._process.wait(PATIENCE)
        finally:
            self._process.kill()
            os.close(self._in)

    def _told(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def _next(self):
        while b"\0" not in self._unread:
            assert select.select([self._in], [], [], PATIENCE)[0], "Chromium does not answer"
            assert (part := os.read(self._in, 2**20)), "Chromium has ended"
            self._unread += part
        message, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]
