"""`python -m regime` is the `regime` command."""

import sys

from regime.cli import main

sys.exit(main())
