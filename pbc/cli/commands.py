"""Picks the subcommand, and turns errors into one line and an exit status."""

import importlib
import sys
from collections.abc import Callable
from types import ModuleType

from pbc.cli.console import BAD_INPUT, DONE, FAILED, ctrl_c_held, flush, say
from pbc.directives.listing import brief
from pbc.directives.parse import DIRECTIVES, SYNONYMS
from pbc.model.errors import DebugSolutionError, InputError
from pbc.task.failure import Failure
from pbc.version import __version__

# Each is a module here, with `run(words) -> exit status`.
COMMANDS = "solve", "status", "watch", "stop", "tune", "check", "directives"
HELP = f"""\
pbc: a parallel branch-and-cut solver for mixed-integer programs

usage:
  pbc solve MODEL [--DIRECTIVE VALUE]... [DIRECTIVE=VALUE]...
  pbc solve --resume FOLDER   goes on from the checkpoint in FOLDER
  pbc status FOLDER           how the run with checkpoint=FOLDER stands; see also detach
  pbc watch FOLDER            its live view
  pbc stop FOLDER             ends it as Ctrl-C would, and waits for its results
  pbc tune MODEL...           finds directives that suit these models; see tunefile
  pbc check MODEL SOLUTION    feasibility and objective of a solution file
  pbc directives [WORD]       the directives, or those that mention WORD
  pbc STUB -AMPL [DIRECTIVE]  solve STUB.nl into STUB.sol, for AMPL, Pyomo and JuMP
  pbc [-s] [-e] STUB          the same by hand: -s writes STUB.sol, -e echoes no directives
  pbc -=                      a line on each directive
  pbc -v                      the version

MODEL is an MPS, CPLEX LP or AMPL .nl file, plain or compressed (.gz, .bz2, .xz).

common directives:
{brief("threads parallelmode timelimit mipgap solution json address".split(), "  ")}

exit status: 0 a result (infeasible and limits too), 1 a failure or an infeasible
solution file, 2 bad input or usage, 130 interrupted"""


def exit_status(words: list[str], run: Callable[[list[str]], int] | None = None) -> int:
    """Raises only KeyboardInterrupt, and in a detached run Submitted."""
    try:
        return (run or _run)(words)
    except InputError as error:
        status, message = BAD_INPUT, str(error)
    except DebugSolutionError as error:
        status, message = FAILED, str(error)
    except MemoryError:
        status, message = FAILED, "out of memory"
    except Exception as error:
        status, message = FAILED, f"internal error: {Failure.of(error).detail}"
    finally:
        flush(sys.stdout)
    say(sys.stderr, f"pbc: {message}")
    return status


def _run(words: list[str]) -> int:
    if not words:
        say(sys.stderr, HELP)
        return BAD_INPUT
    if "-AMPL" in words:
        return _command("ampl").run(words)
    if words[0] == "--as-ray-job":
        return _command("ray_job").run(words[1:])
    if words[0] == "help" or "-h" in words or "-?" in words or "--help" in words:
        say(sys.stdout, HELP)
    elif words[0] in ("-v", "--version"):
        say(sys.stdout, f"pbc {__version__}")
    elif words[0] == "-=":
        say(sys.stdout, brief(sorted([*DIRECTIVES, *SYNONYMS])))
    elif words[0] in COMMANDS:
        return _command(words[0]).run(words[1:])
    elif _command("ampl").names_stub(words):
        return _command("ampl").run(words)
    else:
        raise InputError(f"unknown command '{words[0]}'; the commands are {', '.join(COMMANDS)} (see pbc --help)")
    return DONE


def _command(name: str) -> ModuleType:
    with ctrl_c_held():
        return importlib.import_module(f"pbc.cli.{name}")
