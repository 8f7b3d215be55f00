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
FOLLOWERS = {  # directives that act only on what one of some others asks for
    ("solutionformat",): ("solution", "poolstub"),
    ("checkpointinterval",): ("checkpoint",),
    ("conflictdisplay",): ("iisfind",),
    ("feasoptobj",): ("feasopt",),
}
NETWORK = "netopt", "netfind", "pricing"
FOR_HIGHS = "presolve", "prereduce", "optimality", "numericalemphasis", "seed"
OF_OWN_PRESOLVE = "prestats", "aggregate", "aggfill", "dependency", "boundstr", "coeffreduce"
SEARCH_AREAS = "parallel", "memory", "tree", "limits", "cuts", "heuristics", "presolve", "pool"
FOR_ANY_MODEL = "timelimit", "clocktype", "seed", "presolve", "prereduce", "detach", "poolstub", "poolcapacity"
FOR_A_SEARCH = "mipinterval", "debugsolution", "round", "sos1", "sos2", "miqcpstrat"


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
    if settings.prereduce in (1, 2) and settings.presolve and not model.is_discrete and "prereduce" not in reasons:
        lines.append(f"prereduce={settings.prereduce} turns presolve wholly off, since the model is not a MIP")
    return lines


def remarks(settings: Settings, model: Model) -> list[str]:
    """On the directives of a search, for a model that needs none. Scripts give them to every model, so these are no
    warnings."""
    if model.is_discrete:
        return []
    noticed = {name for names, _ in _out_of_place(settings, model) for name in names}
    noticed |= (
        {"threads", "parallelmode"} if settings.concurrentopt and model.is_plain and not model.quadratic else set()
    )
    names = [name for name in settings.given if _is_for_a_search(name) and name not in noticed]
    return [f"{name} has no effect here: the model has no integer variable" for name in names]


def _is_for_a_search(name: str) -> bool:
    return name in FOR_A_SEARCH or DIRECTIVES[name].metadata["area"] in SEARCH_AREAS and name not in FOR_ANY_MODEL


def _out_of_place(settings: Settings, model: Model) -> Iterator[tuple[Sequence[str], str]]:
    """The directives that this solve will not reach, and why."""
    for names, leaders in FOLLOWERS.items():
        if not any(getattr(settings, leader) for leader in leaders):
            yield names, f"it needs {' or '.join(leaders)}"
    for name, constructs in ("sos1", model.sets), ("sos2", model.pieces), ("lazy", model.lazy is not None):
        if not constructs and model.is_discrete:
            yield (name,), "the model has no such constraints"
    if model.basis is None:
        yield ("advance", "mipstartstatus"), "there is no basis to start from"
    yield ("wantsol",), "it applies to the AMPL driver, as in pbc STUB"
    if len({each.priority for each in model.objectives}) > 1:
        yield ("sensitivity", "writebasis"), "objectives of several priorities have no one basis"
    if not model.quadratic and not model.quadratic_rows:
        yield ("qcpconvergetol", "miqcpstrat"), "the model has no quadratic term"
    if model.is_discrete:
        maximize = settings.maximize or model.maximize and not settings.minimize
        yield ("uppercutoff" if maximize else "lowercutoff",), f"the model is {'max' if maximize else 'min'}imised"
        yield from _for_a_mip(settings)
        return
    yield ("readorder", "checkpoint", "start"), "the model has no integer variable"
    yield OF_OWN_PRESOLVE, "only a MIP goes through pbc's own presolve"
    yield ("memoryemphasis", *["clocktype"] * (settings.clocktype == 1)), "it applies to the search of a MIP"
    if not model.is_plain:
        yield ("advance", "readbasis", "writebasis", "sensitivity"), "the model is not an LP"
    if model.quadratic_rows:
        yield (*NOT_FOR_MIP, *NETWORK, *SIMPLEX, *BARRIER, *FOR_HIGHS), "quadratic rows are solved as cones"
    elif model.quadratic:
        yield (
            (*NOT_FOR_QP, *NETWORK, *SIMPLEX, *DUALIZING, "qcpconvergetol", "presolve", "prereduce"),
            "the model is a QP",
        )
    elif settings.has_objective_limit:
        yield (*METHOD_FLAGS[2:], *NETWORK, *BARRIER), "an objective limit needs the primal simplex method"
    elif not settings.baropt and not settings.concurrentopt:
        yield BARRIER, "it applies to the barrier method"
    if settings.baropt and settings.threads > 1:
        yield ("threads",), "the barrier method runs in one thread"


def _for_a_mip(settings: Settings) -> Iterator[tuple[Sequence[str], str]]:
    methods = settings.startalgorithm, settings.mipalgorithm
    if not (methods[0] in (1, 3, 4, 5, 6) or methods[1] in (1, 3, 4) or settings.prerelax == 1):
        yield (*SIMPLEX, *BARRIER, "optimality"), "the search of this MIP uses pbc's own simplex method"
    if 3 not in methods:
        yield NETWORK, "a MIP uses the network simplex method only if startalgorithm or mipalgorithm is 3"
    yield (*NOT_FOR_MIP, "netopt", "advance"), "the model is a MIP"
