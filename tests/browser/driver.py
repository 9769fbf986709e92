"""Start a dashboard and drive it in headless Chromium. The benchmarks use this too."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
LAUNCH = (sys.executable, "-m", "tests.browser.launch", "--no-browser", "--port")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_NO_OTHER_HOST = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
PATIENCE = 180_000  # ms. In a new install, a page can have three families to compile

expect.set_options(timeout=PATIENCE)


def find_chromium():
    return next(filter(None, map(shutil.which, _BROWSERS)), None)


@contextlib.contextmanager
def chromium():
    """One browser profile, so that its tabs, each a visitor of its own, share Streamlit's cached scripts."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=find_chromium(), args=[*_QUIET, _NO_OTHER_HOST]
        ).new_context()


@contextlib.contextmanager
def server(command=LAUNCH, cwd=ROOT, **environment):
    """Run a command that takes a port last, and yield its address. A traceback in its log is a failure."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [*command, str(port)],
            cwd=cwd,
            env=os.environ | environment,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            deadline = time.monotonic() + 90
            while process.poll() is None and time.monotonic() < deadline and not _listening(port):
                time.sleep(0.05)
            if is_up := _listening(port):
                yield f"http://127.0.0.1:{port}"
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # with any process that it has compiling
            process.wait()
        log.seek(0)
        output = log.read().decode(errors="replace")
        assert is_up and "Traceback" not in output, output


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Visitor:
    """One person's tab. It records any request that would leave the machine, and console errors."""

    def __init__(self, browser, address, **screen):
        self.address, self.faults = address, []
        self.page = browser.new_page()
        self.use_screen(**screen)
        self.page.on("request", self._request)
        self.page.set_default_timeout(PATIENCE)
        self.page.on("console", self._console)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))

    def use_screen(self, width=1366, height=768, scheme="light"):
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.emulate_media(color_scheme=scheme)

    def leave(self):
        """End the session and hand over its faults. The tab keeps its compiled scripts, which halves the next load."""
        faults = list(self.faults)
        self.page.goto(f"{self.address}/_stcore/health")
        self.faults.clear()
        return faults

    def _request(self, request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            self.faults.append(f"request to {request.url}")

    def _console(self, message):
        # On a deep link Streamlit first looks for its server under the page's own path.
        path = urlsplit(message.location.get("url", "")).path
        is_probe = path.endswith(("/_stcore/health", "/_stcore/host-config")) and not path.startswith(
            "/_stcore"
        )
        if message.type == "error" and not is_probe:
            self.faults.append(f"{message.text} at {path}")

    def open(self, path=""):
        self.page.goto(path if path.startswith("http") else f"{self.address}/{path}")
        self.page.wait_for_selector("h1")
        return self.settle()

    def settle(self):
        """Wait until the script has been idle and the page drawn for a moment, and check that it did not crash."""
        self.page.wait_for_function(
            """(began) => {
                const isIdle = document.querySelector('[data-test-script-state="notRunning"]');
                const awaited = '[data-testid="stSkeleton"], .stPlotlyChart:not(:has(.main-svg))';
                if (!isIdle || [...document.querySelectorAll(awaited)].some(part => part.checkVisibility()))
                    window.busy = Date.now();
                return Date.now() - Math.max(began, window.busy || 0) > 400;
            }""",
            arg=self.page.evaluate("Date.now()"),
        )
        assert self.page.get_by_test_id("stException").count() == 0
        return self

    @property
    def answer(self):
        return self.page.locator(".st-key-answer")

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    @property
    def heading(self):
        return self.page.locator(".st-key-heading")

    @property
    def link(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def about(self):
        """Open what the page says of its data and its models."""
        self.heading.get_by_role("button", name="About").click()
        return self.page.get_by_test_id("stPopoverBody")

    def item(self, key):
        return self.page.locator(f".st-key-item-{key}")

    def back(self):
        self.page.go_back()
        return self.settle()

    def go(self, title):
        """Follow the menu."""
        link, item = (self.page.get_by_role(role, name=title, exact=True) for role in ("link", "menuitem"))
        if not link.is_visible():
            self.page.get_by_test_id("stHeader").get_by_role("button", name="More").click()
        link.or_(item).click(delay=150)  # as long as a finger takes
        expect(self.page.locator("h1")).to_have_text(title)
        return self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        return self.settle()

    def control(self, key):
        return self.page.locator(f'[class*="st-key-input-{key}--"]')

    def choose(self, key, option):
        self.control(key).scroll_into_view_if_needed()
        self.page.evaluate("new Promise(requestAnimationFrame)")  # a scroll would close the list
        self.control(key).get_by_role("combobox").click()
        self.page.get_by_role("option", name=option, exact=True).click()
        return self.settle()

    def enter(self, key, text):
        box = self.control(key).locator("input")
        box.fill(text)
        box.press("Enter")
        return self.settle()

    def enter_date(self, key, date):
        """Type a date, given as YYYY-MM-DD, and press Enter."""
        self.control(key).get_by_role("spinbutton").first.click()
        self.page.keyboard.type(date.replace("-", ""))
        self.page.keyboard.press("Enter")
        return self.settle()

    def upload(self, name, content, key="uploader"):
        """Upload a file in the place of any earlier ones."""
        return self.upload_several({name: content}, key)

    def upload_several(self, contents, key="uploader"):
        """Upload files, given by name, in the place of any earlier ones."""
        uploader = self.page.locator(f".st-key-{key}")
        if not uploader.is_visible():
            self.page.get_by_text("Or upload files", exact=True).click()
        while (earlier := uploader.get_by_role("button", name="Remove")).count():
            earlier.first.click()
            self.settle()
        uploader.locator("input[type=file]").set_input_files(
            [
                {"name": name, "mimeType": "application/octet-stream", "buffer": contents[name]}
                for name in contents
            ]
        )
        self.page.wait_for_timeout(300)
        return self.settle()

    def drag(self, slider, share):
        """Press the track of the slider in a locator, drag it to a share of its length, and release it."""
        slider.scroll_into_view_if_needed()
        track, thumb = slider.bounding_box(), slider.get_by_role("slider").bounding_box()
        x, y = track["x"] + share * track["width"], thumb["y"] + thumb["height"] / 2
        self.page.mouse.move(x - 5, y)
        self.page.mouse.down()
        self.page.mouse.move(x, y)
        self.page.mouse.up()

    def download(self, name):
        """Return the file behind a button, and keep its name in `saved_as`."""
        with self.page.expect_download(timeout=PATIENCE) as event:
            self.page.get_by_role("button", name=name, exact=True).click()
        self.saved_as = event.value.suggested_filename
        return Path(event.value.path()).read_bytes()
