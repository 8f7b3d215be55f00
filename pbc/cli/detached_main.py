"""The program of a detached run."""

import sys

from pbc.cli import solve
from pbc.cli.commands import exit_status
from pbc.cli.console import INTERRUPTED
from pbc.process.child import Channel

if __name__ == "__main__":
    try:
        sys.exit(exit_status(sys.argv[2:], lambda words: solve.run(words, Channel.to_parent())))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
