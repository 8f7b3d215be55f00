"""`pbc STUB -AMPL [DIRECTIVE]...`"""

import math
import sys

from pbc.ampl.driver import Driver
from pbc.cli.console import DONE, say
from pbc.model.errors import InputError
from pbc.process.stopping import START_GRACE, ReadingStopped, Stop

MARK = "-AMPL"


def run(words: list[str]) -> int:
    words = [word for word in words if word != MARK]
    if not words:
        raise InputError(f"{MARK} needs the stub of a .nl file: pbc STUB {MARK}")
    driver, stop = Driver(words[0], lambda line: say(sys.stdout, line)), Stop()
    with stop.on_signals():
        try:
            with stop.reading(math.inf, START_GRACE):
                driver.load(words[1:])
        except ReadingStopped:
            driver.give_up()
        else:
            driver.solve(stop.request)
    return DONE
