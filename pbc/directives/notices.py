"""One line for each directive that was given and will have no effect, so that none is ignored silently."""

from collections.abc import Iterator, Sequence

from pbc.directives.parse import DIRECTIVES
from pbc.directives.table import METHOD_FLAGS, Settings
from pbc.model.model import Model

SIMPLEX = "scale", "pgradient", "dgradient", "refactor", "markowitz", "perturbation"
DUALIZING = "primal", "dual", "dualthresh", "predual"
BARRIER = *DUALIZING, "comptol", "crossover", "bariterlim", "bardisplay"
OBJECTIVE_LIMITS = "lowerobj", "upperobj"
NOT_FOR_MIP = *METHOD_FLAGS[1:], *OBJECTIVE_LIMITS, *"crossover lpiterlim bariterlim lpdisplay bardisplay".split()
NOT_FOR_QP = *"siftopt concurrentopt crossover advance readbasis writebasis sensitivity".split(), *OBJECTIVE_LIMITS


def notices(settings: Settings, model: Model) -> list[str]:
    reasons = {name: f": {reason}" for names, reason in _out_of_place(settings, model) for name in names}
    lines = []
    for name in settings.given:
        idle, value = DIRECTIVES[name].metadata.get("idle", ()), getattr(settings, name)
        if idle is True:
            lines.append(f"{name} has no effect here")
        elif value in idle:
            lines.append(f"{name}={value} has no effect here")
        elif name in reasons and value is not False:
            lines.append(f"{name} has no effect here{reasons[name]}")
    return lines


def _out_of_place(settings: Settings, model: Model) -> Iterator[tuple[Sequence[str], str]]:
    """The directives that this solve will not reach, and why. Those that only steer a search go without saying."""
    if not (settings.solution or settings.poolstub):
        yield ("solutionformat",), "it applies to the files of solution and poolstub"
    yield ("wantsol",), "it applies to the AMPL driver, as in pbc STUB"
    if len({each.priority for each in model.objectives}) > 1:
        yield ("sensitivity", "writebasis"), "objectives of several priorities have no one basis"
    if not model.is_discrete:
        yield ("readorder",), "the model has no integer variable"
    if not model.is_plain and not model.is_discrete:
        yield ("advance", "readbasis", "writebasis", "sensitivity"), "the model is not an LP"
        return
    if not model.is_discrete:
        yield ("checkpoint", "start"), "the model has no integer variable"
    if model.is_discrete:
        if not (settings.startalgorithm in (1, 4, 5, 6) or settings.mipalgorithm in (1, 4) or settings.prerelax == 1):
            yield (*SIMPLEX, *BARRIER, "optimality"), "the search of this MIP uses pbc's own simplex method"
        yield NOT_FOR_MIP, "the model is a MIP"
    elif model.quadratic:
        yield (*NOT_FOR_QP, *SIMPLEX, *DUALIZING), "the model is a QP"
    elif settings.has_objective_limit:
        yield (*METHOD_FLAGS[2:], *BARRIER), "an objective limit needs the primal simplex method"
    elif not settings.baropt and not settings.concurrentopt:
        yield BARRIER, "it applies to the barrier method"
