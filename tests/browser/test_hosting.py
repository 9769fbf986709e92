"""The nginx block in docs/hosting.md, run for real on the loopback address."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import driver
from tests.examples import price_file

pytestmark = pytest.mark.slow

HOST = "regime.example.com"
PAGE = (driver.ROOT / "docs" / "hosting.md").read_text(encoding="utf-8")
[BLOCK] = re.findall(r"```nginx\n(.*?)```", PAGE, re.DOTALL)

# Before it refuses a page's origin, Streamlit looks up this machine's addresses on the network.
LAUNCH = """
from streamlit import net_util
net_util.get_internal_ip = net_util.get_external_ip = lambda: None
import tests.browser.launch
"""
# driver.server gives the port last, and nginx takes its own only from a file.
NGINX = 'sed "s/PORT/$1/" template.conf > nginx.conf && exec nginx -p . -e stderr -c nginx.conf'
BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.fixture(scope="module")
def upstream():
    if not (shutil.which("nginx") and shutil.which("openssl") and driver.find_chromium()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "nginx, openssl or Chromium is not on the PATH"
        )
    command = (sys.executable, "-c", LAUNCH, "--no-browser", "--port")
    with driver.server(command, STREAMLIT_SERVER_ALLOWED_HOSTS=HOST) as address:
        yield address


@pytest.fixture(scope="module")
def browser(upstream):
    """A browser that finds the example host at 127.0.0.1, and no other host."""
    rules = f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=driver.find_chromium(), args=[*driver._QUIET, "--no-proxy-server", rules]
        )
        login = {"username": "visitor", "password": "example"}
        yield chromium.new_context(ignore_https_errors=True, http_credentials=login)


@contextlib.contextmanager
def proxy(block, upstream, folder):
    certificate = (
        f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={HOST} -keyout regime.key -out regime.crt"
    )
    subprocess.run(certificate.split(), cwd=folder, check=True, capture_output=True)
    (folder / "regime.htpasswd").write_text("visitor:{PLAIN}example\n")
    block = block.replace("listen 443", "listen 127.0.0.1:PORT").replace("/etc/nginx", str(folder))
    block = block.replace("http://127.0.0.1:8501", upstream)
    buffers = " ".join(f"{name}_temp_path {name};" for name in BUFFERS)
    (folder / "template.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {buffers}\n{block} }}"
    )
    with driver.server(("sh", "-c", NGINX, "sh"), folder) as address:
        yield f"https://{HOST}:{urlsplit(address).port}"


@pytest.mark.parametrize("forwards_host", [True, False], ids=["as written", "default Host header"])
def test_a_visitor_uploads_and_downloads_through_nginx(browser, upstream, tmp_path, forwards_host):
    block = BLOCK if forwards_host else re.sub(r"proxy_set_header Host .*", "", BLOCK)
    content = price_file() + b"\n" * 1_100_000  # over nginx's default limit
    with proxy(block, upstream, tmp_path) as address:
        visitor = driver.Visitor(browser, address).open()
        expect(visitor.heading).to_contain_text("S&P 500")
        expect(visitor.upload("proxied.csv", content).about()).to_contain_text("proxied.csv")
        visitor.page.keyboard.press("Escape")
        expect(visitor.heading).not_to_contain_text("S&P 500")
        assert b"proxied.csv" in visitor.go("Export").download("Report (HTML)")
        assert [fault for fault in visitor.faults if not fault.startswith(f"request to {address}/")] == []
        visitor.page.close()


def test_the_local_address_stays_open(browser, upstream):
    expect(driver.Visitor(browser, upstream).open().heading).to_contain_text("S&P 500")
