"""The program of a detached run."""

import sys

from pbc.cli import solve
from pbc.cli.commands import exit_status
from pbc.cli.console import INTERRUPTED
from pbc.cli.detach import say_farewell
from pbc.process.child import Channel
from pbc.process.stopping import Submitted

if __name__ == "__main__":
    try:
        sys.exit(exit_status(sys.argv[2:], lambda words: solve.run(words, Channel.to_parent())))
    except Submitted as farewell:
        say_farewell(str(farewell), farewell.folder)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
