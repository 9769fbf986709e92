"""The `regime` command."""

import os
import sys
from collections.abc import Sequence

from regime.cli.arguments import parse
from regime.errors import RegimeError
from regime.keywords import as_flags


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. A refusal is one line on standard error."""
    arguments = parse(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):  # a legacy console cannot show every asset's name
        getattr(stream, "reconfigure", dict)(errors="replace")
    status = 0
    try:
        if arguments.command is None:
            from regime.cli.dashboard import serve

            return serve(arguments.port, not arguments.no_browser)
        if arguments.command == "watch":
            from regime.cli.watch import watch

            status = watch(arguments)
        elif arguments.command == "scenarios":
            from regime.cli.scenarios import print_scenarios

            print_scenarios(arguments)
        else:
            from regime.cli import commands

            getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except RegimeError as refusal:
        print("regime: error:", *as_flags(refusal).split(), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as head, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status
