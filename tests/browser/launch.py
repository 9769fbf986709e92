"""Start the dashboard as the `regime` command does, with a canned Yahoo in place of the real one."""

import sys

from regime.cli import main
from tests import yahoo_mock

yahoo_mock.install()
sys.exit(main(sys.argv[1:]))
