"""The command's entry. It imports nothing before it can catch Ctrl-C."""

import sys


def main(arguments: "list[str] | tuple[str, ...] | None" = None) -> int:
    """Without arguments it takes those of the process, which is then about to end."""
    try:
        from pbc.cli.console import ctrl_c_held

        with ctrl_c_held():
            from pbc.cli.commands import exit_status
        status = exit_status(list(sys.argv[1:] if arguments is None else arguments))
        if arguments is None:
            import signal

            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Python's own clean-up would print a traceback
        return status
    except KeyboardInterrupt:
        from pbc.cli.console import INTERRUPTED, say

        say(sys.stderr, "pbc: interrupted")
        return INTERRUPTED
