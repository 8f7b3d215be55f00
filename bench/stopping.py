"""How late `pbc solve` ends after Ctrl-C and after its time limit, at moments spread over its phases."""

import argparse
import json
import signal
import subprocess
import sys
import time

from bench.command import option_parser, run_command
from bench.trial import CHECKOUT

ROW = "{:<24}{:>8}{:>16}{:>18}"


def _solve(words: list[str]) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "pbc", "solve", *words, "json=-"]
    return subprocess.Popen(command, cwd=CHECKOUT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def _after_interrupt(words: list[str], moment: float) -> float:
    """Until the process is gone."""
    with _solve(words) as process:
        time.sleep(moment)
        process.send_signal(signal.SIGINT)
        sent = time.monotonic()
        process.communicate()
    return time.monotonic() - sent


def _past_limit(words: list[str], moment: float) -> float:
    with _solve([*words, f"timelimit={moment}"]) as process:
        return float(json.loads(process.communicate()[0])["seconds"] - moment)


def _benchmark(options: argparse.Namespace) -> bool:
    print(ROW.format("model", "moment", "after Ctrl-C", "past timelimit"))
    for case in options.cases:
        given = (f"{name}={value}" for name, value in options.directives.items())
        words = [str(case.path.absolute()), f"threads={options.threads}", *given]
        for moment in options.at:
            late = _after_interrupt(words, moment), _past_limit(words, moment)
            print(ROW.format(case.name, moment, *(f"{seconds:.2f}" for seconds in late)), flush=True)
    return True


if __name__ == "__main__":
    parser = option_parser("bench.stopping", __doc__)
    parser.add_argument("--at", type=float, nargs="+", default=[0.6, 2, 6], metavar="S", help="default 0.6 2 6")
    sys.exit(run_command(parser, _benchmark, None))
