"""`pbc STUB -AMPL [DIRECTIVE]...`, and by hand `pbc [-s] [-e] STUB [DIRECTIVE]...`"""

import math
import os
import sys
from itertools import takewhile

from pbc.ampl.driver import Driver, Manners
from pbc.cli.console import BAD_INPUT, DONE, FAILED, INTERRUPTED, say
from pbc.formats.nl.names import stub_of
from pbc.model.codes import Code, blames_input
from pbc.model.errors import InputError
from pbc.process.stopping import START_GRACE, ReadingStopped, Stop

MARK = "-AMPL"
WRITE_SOL, NO_ECHO, END_OF_OPTIONS = OPTIONS = "-s", "-e", "--"


def names_stub(words: list[str]) -> bool:
    """Whether these words, which start with no command, are for the driver."""
    return words[0] in OPTIONS or os.path.isfile(f"{words[0]}.nl") or stub_of(words[0]) != words[0]


def run(words: list[str]) -> int:
    is_called = MARK in words
    words = [word for word in words if word != MARK]
    options = list(takewhile(OPTIONS.__contains__, words))
    if not (words := words[len(options) :]):
        usage = f"pbc STUB {MARK}" if is_called else f"pbc {' '.join(options)} STUB"
        raise InputError(f"{MARK if is_called else options[0]} needs the stub of a .nl file: {usage}")
    manners = Manners(is_called, writes_sol=is_called or WRITE_SOL in options, echoes=NO_ECHO not in options)
    driver, stop = Driver(words[0], lambda line: say(sys.stdout, line), manners), Stop()
    with stop.on_signals():
        try:
            with stop.reading(math.inf, START_GRACE):
                driver.load(words[1:])
        except ReadingStopped:
            driver.give_up()
        else:
            driver.solve(stop.request)
    if is_called:  # the caller reads the code in the .sol
        return DONE
    if stop.signalled_at is not None:
        return INTERRUPTED
    return BAD_INPUT if blames_input(driver.code) else FAILED if Code(driver.code).status == "error" else DONE  # type: ignore[call-arg]
