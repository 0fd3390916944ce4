"""`dynsim edit` as a process, and its page under a real mouse and keyboard."""

import shutil
import signal
import subprocess
import sys
from urllib.parse import urlsplit

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = ["--disable-gpu", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
PATIENCE = 300_000  # ms: a first run compiles, perhaps on a busy machine


class Command:
    def __init__(self, folder, *arguments):
        command = [sys.executable, "-m", "dynsim", "edit", *arguments, "--no-browser"]
        self.process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.host, self.token = parts.netloc, parts.query.removeprefix("token=")

    def end(self):
        self.process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()
            self.process.stdout.close()


class Editor:
    """Every method waits for the page to have the server's answer."""

    def __init__(self, browser, width=1366, height=768):
        from playwright.sync_api import expect

        expect.set_options(timeout=PATIENCE)
        self.expect = expect
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.page.set_default_timeout(PATIENCE)
        self.errors, self.requests = [], []
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss()))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", lambda line: self.requests.append(line.url))

    def open(self, command):
        self.page.goto(command.address)
        self.page.locator("#start .card, #desk:not([hidden])").first.wait_for()
        self.settle()

    def settle(self):
        self.page.locator("body:not([aria-busy=true])").wait_for()

    def state(self, path):
        script = "document.querySelector('script[type=module]').src.replace('main.js', 'state.js')"
        return self.page.evaluate(f"import({script}).then(({{state}}) => state.{path})")

    @property
    def text(self):
        self.settle()
        return self.state("view.file.text")

    def summary(self):
        """Of the plant as it now is."""
        self.settle()
        self.page.locator("body:not([data-run=running])").wait_for()
        assert self.state("status.state") == "current", (self.state("status"), self.state("view.mistakes"))
        return self.state("results.summary")

    def block(self, name):
        return self.page.locator(f'.block[data-key="{name}"]')

    def pin(self, name):
        return self.page.locator(f'.pin[data-key="{name}"] circle').last

    def wire(self, name):
        return self.page.locator(f'.wire[data-key="{name}"]')

    def on_wire(self, name, share=0.5):
        """A point of the window that lies on the wire."""
        script = """(line, share) => {
            const {x, y} = line.getPointAtLength(share * line.getTotalLength()).matrixTransform(line.getScreenCTM());
            return [x, y];
        }"""
        return self.wire(name).locator(".line").evaluate(script, share)

    def drag(self, start, end, while_held=None):
        self.page.mouse.move(*_point(start))
        self.page.mouse.down()
        self.page.mouse.move(*_point(end), steps=2)
        if while_held:
            while_held()
        self.page.mouse.up()
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        self.settle()

    def choose(self, label):
        self.page.locator("#menu button", has=self.page.get_by_text(label, exact=True)).click()
        self.settle()

    def select(self, name):
        self.block(name).locator(".name").click()
        self.settle()

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text) if text else self.page.keyboard.press("Delete")
        self.press("Enter")

    def press(self, keys):
        self.page.keyboard.press(keys)
        self.settle()

    def add(self, kind, place):
        self.page.locator("#search").fill(kind)
        self.drag(self.page.locator(f'.entry[data-key="{kind}"]'), place)

    def connect(self, source, target):
        self.drag(self.pin(source), self.pin(target))


def _point(where):
    if isinstance(where, list | tuple):
        return where
    box = where.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
