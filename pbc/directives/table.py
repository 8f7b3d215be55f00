"""The one table of directives. Flags, `name=value` words, Python keywords and the help all come from it."""

import math
from dataclasses import dataclass, field
from typing import Any

MANY = 2_100_000_000
HUGE = 1e75
# What each value of mipemphasis sets, where no directive says otherwise. 1 and 4 also widen the heuristics' budgets.
EMPHASES: dict[int, dict[str, float]] = {
    1: {"nodeselect": 2},
    2: {"mipcuts": 1, "strongcand": 20},
    3: {"mipcuts": 2, "varselect": 3, "backtrack": 0.1},
    4: {"nodeselect": 2, "submipnodelim": 2000},
}
# The same for numericalemphasis=1: none of the steps that build rows from many others.
CAUTION: dict[str, float] = {"fraccuts": -1, "disjcuts": -1, "mcfcuts": -1, "aggcutlim": 0, "aggregate": 0}
OUTPUT_LEVELS = {
    0: {"mipdisplay": 0, "lpdisplay": 0, "bardisplay": 0},
    1: {"mipdisplay": 2, "lpdisplay": 1, "bardisplay": 1},
    2: {"mipdisplay": 3, "lpdisplay": 2, "bardisplay": 2},
}
POOL_SHAPES = "poolcapacity", "poolreplace", "poolagap", "poolgap", "poolintensity"  # giving one asks for a pool
# Of each group of flags, the last one given holds.
METHOD_FLAGS = "autoopt", "primalopt", "dualopt", "baropt", "siftopt", "concurrentopt"
EXCLUSIVE_FLAGS = METHOD_FLAGS, ("minimize", "maximize"), ("primal", "dual")


def _number(area: str, default: float, low: float, high: float, text: str, **more: Any) -> Any:
    """`more` may hold `idle`, the values that have no effect (True for all)."""
    return field(default=default, metadata={"area": area, "range": (low, high), "text": text, **more})


def _word(area: str, default: str, text: str, choices: tuple[str, ...] = (), **more: Any) -> Any:
    return field(default=default, metadata={"area": area, "choices": choices, "text": text, **more})


def _flag(area: str, text: str) -> Any:
    return field(default=False, metadata={"area": area, "text": text})


def _idle(default: float, low: float, high: float, text: str) -> Any:
    """Tunes a part of CPLEX's LP engines that HiGHS lacks. It is checked, and answered with a notice."""
    return _number("lp", default, low, high, text, idle=True)


def _cuts(what: str, high: int = 2) -> Any:
    return _number("cuts", 0, -1, high, f"{what}: -1 off, 0 automatic, 1 to {high} rising effort.")


@dataclass(frozen=True)
class Settings:
    """A value for every directive. The field's type is the directive's type."""

    threads: int = _number("parallel", 0, 0, 65536, "Workers; 0 takes every core of the machine or cluster.")
    maxworkers: int = _number(
        "parallel", 0, 0, 65536, "If not 0, the most workers. On Ray, they are asked for and given back as work allows."
    )
    parallelmode: int = _number(
        "parallel", 0, -1, 1, "1 deterministic, -1 opportunistic; 0 is deterministic unless threads or maxworkers > 1."
    )
    window: int = _number(
        "parallel", 0, 0, MANY, "Tasks in flight when deterministic; 0 follows threads. Set, it fixes the search path."
    )
    seed: int = _number("parallel", 0, 0, 2**63 - 1, "Random seed.")
    backend: str = _word(
        "parallel", "auto", "Where tasks run; auto is ray if there is an address, else local.", ("auto", "local", "ray")
    )
    address: str = _word(
        "parallel", "", "The Ray cluster, as HOST:PORT; with http:// the solve is a Ray job. RAY_ADDRESS if unset."
    )
    delegateafter: float = _number(
        "parallel", 0.0, 0, math.inf, "With a cluster set, seconds of local search first; 5 under -AMPL."
    )
    checkpoint: str = _word("parallel", "", "Folder for checkpoints; one is also written at any limit or interrupt.")
    checkpointinterval: float = _number("parallel", 600.0, 0, math.inf, "Seconds between checkpoints.")
    detach: bool = _flag("parallel", "With checkpoint, run in the background and return once the model is read.")

    nodefile: int = _number(
        "memory", 1, 0, 3, "Nodes past workfilelim: 0 left as they are, 1 compressed, 2 on disk, 3 compressed on disk."
    )
    workfilelim: float = _number("memory", 128.0, 0, math.inf, "MB of open nodes in RAM before nodefile applies.")
    workfiledir: str = _word("memory", "", "Folder for node files; if unset TMPDIR, TMP or the current folder.")
    treememlim: float = _number("memory", HUGE, 0, math.inf, "Stop once open nodes take this many MB, RAM and disk.")
    memoryemphasis: int = _number("memory", 0, 0, 1, "1 saves memory: node files are compressed and on disk.")

    nodeselect: int = _number(
        "tree", 1, 0, 3, "Next node: 0 deepest, 1 best bound, 2 best estimate, 3 best bound plus infeasibility."
    )
    backtrack: float = _number(
        "tree", 0.9999, 0, 1, "A dive ends when its bound has gone this share of the way from the best to the cutoff."
    )
    bbinterval: int = _number("tree", 7, 0, MANY, "Under an estimate, every nth pick is the best bound; 0 never.")
    branch: int = _number("tree", 0, -1, 1, "First child: -1 down, 0 automatic, 1 up.")
    varselect: int = _number(
        "tree",
        0,
        -1,
        4,
        "Branch by: -1 least fractional, 0 automatic, 1 most fractional, 2 pseudocosts, 3 strong branching, "
        "4 pseudocosts started from reduced costs.",
    )
    strongcand: int = _number("tree", 10, 1, MANY, "Candidates that strong branching tries.")
    strongit: int = _number("tree", 0, 0, MANY, "Simplex iterations for a strong-branching child; 0 automatic.")
    priorities: int = _number("tree", 1, 0, 1, "0 ignores the model's branching priorities, and ordertype.")
    readorder: str = _word("tree", "", "Take branching priorities and directions from this .ord file.")
    ordertype: int = _number(
        "tree", 0, 0, 3, "Branch first on: 0 any, 1 larger costs, 2 narrower ranges, 3 smaller costs per nonzero."
    )
    mipemphasis: int = _number(
        "tree", 0, 0, 4, "A preset: 0 balanced, 1 find solutions, 2 prove, 3 move the bound, 4 hunt for good solutions."
    )
    mipsearch: int = _number("tree", 0, 0, 2, "0 automatic, 1 plain branch and cut with no restarts, 2 with restarts.")
    startalgorithm: int = _number(
        "tree",
        0,
        0,
        6,
        "The root LP: 0 dual simplex, then barrier if slow; 1 primal, 2 dual, 3 network, 4 barrier, 5 sifting, 6 race.",
    )
    mipalgorithm: int = _number(
        "tree", 0, 0, 5, "Node LPs: 0 and 2 pbc's dual simplex; 1 primal simplex, 3 network, 4 barrier.", idle=(5,)
    )
    mipcrossover: int = _number("tree", 1, 1, 2, "From a MIP's barrier point to a basis: 1 by pushes, 2 dual simplex.")

    mipgap: float = _number(
        "limits",
        1e-4,
        0,
        1,
        "Stop when |bound - incumbent| is at most this share of both |incumbent| and 1 + |bound|.",
    )
    absmipgap: float = _number("limits", 0.0, 0, math.inf, "Stop when |bound - incumbent| is this small.")
    integrality: float = _number("limits", 1e-5, 0, 0.5, "An LP value this near an integer is not branched on.")
    uppercutoff: float = _number("limits", HUGE, -math.inf, math.inf, "When minimising, ignore objectives above this.")
    lowercutoff: float = _number("limits", -HUGE, -math.inf, math.inf, "When maximising, ignore objectives below this.")
    objdifference: float = _number("limits", 0.0, 0, math.inf, "The least improvement a new solution must bring.")
    relobjdiff: float = _number("limits", 0.0, 0, 1, "The same as a share of |incumbent|, if objdifference is 0.")
    nodelim: int = _number("limits", MANY, 0, 2**63 - 1, "Stop after this many nodes; 0 stops after the root.")
    solutionlim: int = _number("limits", MANY, 1, 2**63 - 1, "Stop after this many improving solutions.")
    timelimit: float = _number("limits", HUGE, 0, math.inf, "Stop after this many seconds of wall time.")
    worklimit: float = _number(
        "limits", HUGE, 0, math.inf, "Stop after this much counted work, in units of about a second; it is repeatable."
    )
    clocktype: int = _number("limits", 2, 1, 2, "What timelimit counts: 1 CPU seconds of all workers, 2 wall seconds.")

    mipcuts: int = _cuts("Sets every cut family; a later directive overrides it")
    cliquecuts: int = _cuts("Clique cuts", 3)
    covercuts: int = _cuts("Lifted knapsack covers", 3)
    disjcuts: int = _cuts("Lift-and-project and machine sequencing cuts", 3)
    flowcuts: int = _cuts("Flow covers")
    flowpathcuts: int = _cuts("Flow paths")
    mcfcuts: int = _cuts("Cut sets of networks with one or more commodities")
    fraccuts: int = _cuts("Gomory mixed-integer cuts")
    gubcuts: int = _cuts("GUB covers")
    impliedcuts: int = _cuts("Implied bounds")
    mircuts: int = _cuts("Mixed-integer rounding cuts")
    zerohalfcuts: int = _cuts("Zero-half cuts")
    cutpass: int = _number("cuts", 0, -1, MANY, "Most rounds of cuts; -1 none, 0 automatic.")
    cutsfactor: float = _number(
        "cuts",
        4.0,
        0,
        math.inf,
        "The LP holds at most this many cuts per row of the model. From 4 up, it may hold one for each column.",
    )
    eachcutlim: int = _number("cuts", MANY, 0, MANY, "Most cuts of any one family.")
    aggcutlim: int = _number("cuts", 3, 0, MANY, "Rows added to a row before rounding it or covering its flow.")
    fraccand: int = _number("cuts", 200, 1, MANY, "Fractional variables tried for Gomory cuts in a round.")
    fracpass: int = _number("cuts", 0, 0, MANY, "Most rounds of Gomory cuts; 0 automatic.")
    lazy: int = _number("cuts", 3, 0, 3, "Marked rows that wait outside the LP: 1 lazy ones, 2 user cuts, 3 both.")

    heuristicfreq: int = _number("heuristics", 0, -1, MANY, "Heuristics every nth node; -1 never, 0 automatic.")
    rootheuristic: int = _number("heuristics", 0, -1, 1, "Heuristics at the root: -1 off, 0 automatic, 1 on.")
    fpheur: int = _number(
        "heuristics", 0, -1, 2, "Feasibility pump: -1 off, 0 automatic, 1 any solution, 2 a good one."
    )
    rinsheur: int = _number("heuristics", 0, -1, MANY, "RINS every nth node; -1 never, 0 automatic.")
    submipnodelim: int = _number("heuristics", 500, 1, MANY, "Nodes for each sub-MIP of a heuristic.")
    polishtime: float = _number("heuristics", 0.0, 0, math.inf, "Seconds for improving the incumbent after a limit.")
    start: str = _word("heuristics", "", "A solution file to start from, complete or partial.")
    mipstartvalue: int = _number("heuristics", 1, 0, 1, "0 ignores the start.")
    mipstartstatus: int = _number("heuristics", 1, 0, 1, "0 ignores an incoming basis at the root of a MIP.")
    repairtries: int = _number("heuristics", 0, -1, MANY, "Tries at mending an infeasible start; -1 none, 0 automatic.")

    presolve: int = _number("presolve", 1, 0, 1, "0 turns presolve off.")
    prereduce: int = _number("presolve", 3, 0, 3, "Sum of: 1 primal reductions, 2 dual reductions.")
    prestats: int = _number("presolve", 0, 0, 1, "1 prints what each reduction removed.")
    aggregate: int = _number("presolve", -1, -1, MANY, "Passes of substitution from equations; -1 automatic.")
    aggfill: int = _number("presolve", 10, 0, MANY, "A substituted variable appears in at most this many rows.")
    dependency: int = _number(
        "presolve", -1, -1, 3, "Look for dependent rows: -1 automatic, 0 never, 1 first, 2 last, 3 first and last."
    )
    boundstr: int = _number("presolve", -1, -1, 1, "Bound tightening: -1 automatic, 0 off, 1 on.")
    coeffreduce: int = _number("presolve", 2, 0, 2, "Tighten coefficients: 0 never, 1 to whole numbers, 2 always.")
    probe: int = _number("presolve", 0, -1, 3, "Probing: -1 off, 0 automatic, 1 to 3 rising effort.")
    probetime: float = _number("presolve", HUGE, 0, math.inf, "Seconds for probing. Reaching it ends determinism.")
    prerelax: int = _number("presolve", -1, -1, 1, "1 gives the root LP to HiGHS, with its presolve; -1 and 0 do not.")
    presolvenode: int = _number("presolve", 0, -1, 2, "Propagation at nodes: -1 off, 0 and 1 on, 2 with probing.")
    symmetry: int = _number("presolve", -1, -1, 3, "Symmetry handling: -1 automatic, 0 off, 1 to 3 rising effort.")
    repeatpresolve: int = _number(
        "presolve",
        -1,
        -1,
        3,
        "Restart after the root: -1 automatic, 0 never, 1 without the cuts, 2 with them, 3 with them and new ones.",
    )

    relax: bool = _flag("model", "Treat integer variables as continuous.")
    minimize: bool = _flag("model", "Minimise, whatever the model says.")
    maximize: bool = _flag("model", "Maximise, whatever the model says.")
    objno: int = _number("model", 1, 0, MANY, "If given: optimise only this objective, counted from 1; 0 for none.")
    round: int = _number(
        "model",
        1,
        0,
        15,
        "Integer variables always come back exactly integral. 8 without 4 puts their deviation in the message.",
        idle=(0, 2, 3, 4, 5, 6, 7, 12, 13, 14, 15),
    )
    sos1: int = _number("model", 1, 0, 1, "1 branches on SOS1 sets as sets; 0 models them with binaries.")
    sos2: int = _number("model", 1, 0, 1, "The same for SOS2 sets and piecewise-linear terms.")
    miqcpstrat: int = _number(
        "model", 0, 0, 2, "Nodes of a quadratic MIP: 0 automatic, 1 solve the convex problem, 2 only its tangent LP."
    )

    autoopt: bool = _flag("lp", "Let pbc pick the LP method, which is the default.")
    primalopt: bool = _flag("lp", "Solve an LP by primal simplex, and a QP by the active-set method.")
    dualopt: bool = _flag("lp", "Solve an LP by dual simplex, and a QP by the active-set method.")
    baropt: bool = _flag("lp", "Solve an LP or QP by the barrier method.")
    siftopt: bool = _flag("lp", "Solve an LP by sifting, which prices columns into a smaller LP.")
    concurrentopt: bool = _flag("lp", "Solve an LP by a race of dual simplex, barrier and primal simplex.")
    crossover: int = _number("lp", 1, 0, 2, "0 returns the barrier's own point; 1 and 2 go on to a basis.")
    feasibility: float = _number("lp", 1e-6, 1e-9, 0.1, "How far a solution may violate a row or bound.")
    optimality: float = _number("lp", 1e-6, 1e-9, 0.01, "How far a reduced cost may have the wrong sign in HiGHS.")
    comptol: float = _number("lp", 1e-8, 1e-12, math.inf, "The relative gap at which the barrier stops.")
    qcpconvergetol: float = _number("lp", 1e-7, 1e-12, math.inf, "The same under quadratic constraints.")
    numericalemphasis: int = _number(
        "lp", 0, 0, 1, "1 pivots with more care, and makes a MIP do without big-Ms of its own and riskier steps."
    )
    lpiterlim: int = _number("lp", MANY, 0, 2**63 - 1, "Stop an LP or QP after this many simplex iterations.")
    bariterlim: int = _number("lp", MANY, 0, 2**63 - 1, "Stop an LP or QP after this many barrier iterations.")
    lowerobj: float = _number("lp", -HUGE, -math.inf, math.inf, "Stop an LP at a feasible point below this objective.")
    upperobj: float = _number("lp", HUGE, -math.inf, math.inf, "Stop an LP at a feasible point above this objective.")
    advance: int = _number(
        "lp", 0, 0, 2, "An incoming basis is used unless 0 is given: 1 as it is, 2 on the presolved LP."
    )
    readbasis: str = _word("lp", "", "Start from the basis in this MPS basis file.")
    writebasis: str = _word("lp", "", "Write the last basis to this MPS basis file.")
    scale: int = _number("lp", 0, -1, 1, "HiGHS's scaling: -1 none, 0 equilibration where it helps, 1 always.")
    primal: bool = _flag("lp", "The barrier never turns the LP into its dual.")
    dual: bool = _flag("lp", "The barrier turns the LP into its dual.")
    dualthresh: int = _number("lp", 32000, -MANY, MANY, "If given: as dual, with this many more rows than columns.")
    predual: int = _number("lp", 0, -1, 1, "1 as dual, -1 as primal, 0 automatic.")
    pgradient: int = _number("lp", 0, -1, 4, "Primal pricing: 0 automatic, -1 and 4 Dantzig, 1 to 3 devex.")
    dgradient: int = _number("lp", 0, 0, 5, "Dual pricing: 0 automatic, 1 Dantzig, 2 to 4 steepest edge, 5 devex.")
    refactor: int = _number("lp", 0, 0, MANY, "Most updates of the basis factors; 0 automatic.")
    markowitz: float = _number("lp", 0.01, 1e-4, 0.99999, "If given: the pivot threshold, held within 0.0008 and 0.5.")
    perturbation: float = _number("lp", 1e-6, 1e-8, math.inf, "Scales HiGHS's perturbations, as a multiple of 1e-6.")
    crash: int = _idle(1, -1, 1, "The kind of first basis.")
    pricing: int = _number("lp", 0, 0, MANY, "Arcs that the network simplex method prices at once; 0 automatic.")
    singular: int = _idle(10, 0, MANY, "Repairs of a singular basis.")
    doperturb: int = _idle(0, 0, 1, "Whether to perturb at once.")
    perturblimit: int = _idle(0, 0, MANY, "Degenerate iterations before a perturbation.")
    netopt: int = _number(
        "lp", 1, 0, 3, "Network simplex: 0 never, 1 on a whole or declared network, 2 and 3 on any part."
    )
    netfind: int = _number("lp", 1, 1, 3, "A network's rows: 1 as they stand, 2 also reflected, 3 also scaled.")
    baralg: int = _idle(0, 0, 3, "The kind of barrier method.")
    barcorr: int = _idle(-1, -1, MANY, "The barrier's centring corrections.")
    bargrowth: float = _idle(1e12, 1, math.inf, "The barrier's test for an unbounded face.")
    barobjrange: float = _idle(1e20, 0, math.inf, "The barrier's test for an unbounded objective.")
    barstart: int = _idle(1, 1, 4, "The barrier's first point.")
    densecol: int = _idle(0, 0, MANY, "The length of a dense column.")
    ordering: int = _idle(0, 0, 3, "The order of the Cholesky factor.")
    readvector: str = _word("lp", "", "A barrier point to start crossover from.", idle=True)
    writevector: str = _word("lp", "", "A file for the barrier's point.", idle=True)

    sensitivity: bool = _flag("diagnosis", "Return the ranges of costs and right-hand sides that keep the basis.")
    iisfind: int = _number("diagnosis", 0, 0, 1, "1 finds an irreducible infeasible subset of an infeasible model.")
    conflictdisplay: int = _number("diagnosis", 1, 0, 2, "That search prints: 0 nothing, 1 the subset, 2 its steps.")
    feasopt: int = _number(
        "diagnosis", 0, 0, 2, "If infeasible: 1 find a point under the least relaxation, 2 the best such point."
    )
    feasoptobj: int = _number("diagnosis", 1, 1, 3, "A relaxation's size: 1 sum, 2 count, 3 sum of squares.")

    poolstub: str = _word("pool", "", "Write member i of the solution pool to this name followed by i.sol.")
    poolcapacity: int = _number("pool", MANY, 0, MANY, "Most solutions in the pool.")
    poolreplace: int = _number("pool", 0, 0, 2, "A full pool keeps: 0 the newest, 1 the best, 2 the most diverse.")
    poolagap: float = _number("pool", HUGE, 0, math.inf, "The pool keeps only solutions within this of the best.")
    poolgap: float = _number("pool", HUGE, 0, math.inf, "The same as a share of 1 + |best|.")
    poolintensity: int = _number(
        "pool", 0, 0, 4, "Effort for more solutions, 1 to 4; 4 lists every one. 0 is 1, or 2 with populate."
    )
    populate: int = _number("pool", 0, 0, 2, "Search for more solutions: 0 no, 1 after the solve, 2 in its place.")
    populatelim: int = _number("pool", 20, 0, MANY, "Most solutions that populate adds.")

    paramfile: str = _word("tuning", "", "A file of directives, which apply at this place; # starts a comment.")
    paramfileprm: str = _word("tuning", "", "The same for a CPLEX PRM file.")
    tunefile: str = _word("tuning", "", "Tune before solving, and write the best directives to this file.")
    tunefileprm: str = _word("tuning", "", "The same as a CPLEX PRM file.")
    pretunefile: str = _word("tuning", "", "Before tuning, write the directives that are not at their defaults here.")
    pretunefileprm: str = _word("tuning", "", "The same as a CPLEX PRM file.")
    tunefix: str = _word("tuning", "", "Directives that tuning leaves alone, with commas or spaces between them.")
    tunefixfile: str = _word("tuning", "", "A file of more such directives.")
    tunerepeat: int = _number("tuning", 1, 1, MANY, "Trials of each setting, on permutations of rows and columns.")
    tunetime: float = _number("tuning", 10000.0, 0, math.inf, "Most seconds for each trial.")
    tunedisplay: int = _number("tuning", 1, 0, 3, "Tuning prints: 0 nothing, 1 its result, 2 each setting, 3 all logs.")

    mipdisplay: int = _number(
        "output", 0, 0, 5, "0 summary, 1 incumbents, 2 node log (the command's default), 3 statistics, 4 and 5 LP work."
    )
    mipinterval: int = _number("output", 1, 0, MANY, "If given, and not 0: least nodes between lines of the node log.")
    lpdisplay: int = _number(
        "output", 0, 0, 2, "HiGHS's log of a simplex or active-set solve: 0 none, 1 brief, 2 detailed."
    )
    bardisplay: int = _number("output", 0, 0, 2, "The log of a barrier solve: 0 none, 1 brief, 2 detailed.")
    outlev: int = _number("output", 0, 0, 2, "Sets mipdisplay, lpdisplay and bardisplay: 0 quiet, 1 logs, 2 details.")
    wantsol: int = _number(
        "output", 0, 0, 15, "For pbc STUB, the sum of: 1 write STUB.sol, 2 print values, 4 print duals, 8 no message."
    )
    logfile: str = _word("output", "", "Copy the log to this file.")
    file: str = _word("output", "", "Write the model to this .mps or .lp file before solving it.")
    timing: int = _number("output", 0, 0, 3, "Print times to: 1 the log, 2 standard error, 3 both.")
    version: bool = _flag("output", "Print the version.")
    solution: str = _word("output", "", "Write the solution to this file.")
    solutionformat: str = _word(
        "output",
        "auto",
        "The form of solution files; cplex is CPLEX's XML, which auto picks for a name that ends in .mst.",
        ("auto", "miplib", "cplex"),
    )
    json: str = _word("output", "", "Write the result as JSON to this file; - is standard output.")
    report: str = _word("output", "", "Write a report of the run to this file, as one HTML page.")
    debugsolution: str = _word("output", "", "A file with a known optimum: fail, naming the step, if it is cut off.")

    given: tuple[str, ...] = field(default=(), compare=False)  # no directive: the names of those that the user set

    @property
    def has_objective_limit(self) -> bool:
        return self.lowerobj > -HUGE or self.upperobj < HUGE

    @property
    def wants_pool(self) -> bool:
        return bool(self.poolstub or self.populate or any(name in POOL_SHAPES for name in self.given))

    @property
    def pool_effort(self) -> int:
        return self.poolintensity or (2 if self.populate else 1)

    @property
    def most_populated(self) -> float:
        """Without populate, poolintensity=4 has no limit unless one is given."""
        is_unlimited = self.poolintensity == 4 and not self.populate and "populatelim" not in self.given
        return math.inf if is_unlimited else self.populatelim

    @property
    def restarts(self) -> bool:
        return bool(self.presolve and self.repeatpresolve and self.mipsearch != 1)
