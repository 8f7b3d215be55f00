"""The one table of directives. Flags, `name=value` words, Python keywords and the help all come from it."""

import math
from dataclasses import dataclass, field
from typing import Any

MANY = 2_100_000_000
HUGE = 1e75
# What each value of mipemphasis sets, where no directive says otherwise.
EMPHASES: dict[int, dict[str, float]] = {
    1: {"nodeselect": 2, "heuristicfreq": 50, "rootheuristic": 1, "fpheur": 1, "cutpass": 5},
    2: {"mipcuts": 1, "strongcand": 20},
    3: {"mipcuts": 2, "varselect": 3, "backtrack": 0.1},
    4: {"nodeselect": 2, "heuristicfreq": 20, "rootheuristic": 1, "fpheur": 2, "rinsheur": 200},
}


def _number(area: str, default: float, low: float, high: float, text: str) -> Any:
    return field(default=default, metadata={"area": area, "range": (low, high), "text": text})


def _word(area: str, default: str, text: str, choices: tuple[str, ...] = ()) -> Any:
    return field(default=default, metadata={"area": area, "choices": choices, "text": text})


def _cuts(what: str, high: int = 2) -> Any:
    return _number("cuts", 0, -1, high, f"{what}: -1 off, 0 automatic, 1 to {high} rising effort.")


@dataclass(frozen=True)
class Settings:
    """A value for every directive. The field's type is the directive's type."""

    threads: int = _number("parallel", 0, 0, 65536, "Workers; 0 takes every core of the machine or cluster.")
    parallelmode: int = _number(
        "parallel", 0, -1, 1, "1 deterministic, -1 opportunistic; 0 is deterministic unless threads is 2 or more."
    )
    window: int = _number(
        "parallel", 0, 0, MANY, "Tasks in flight when deterministic; 0 follows threads. Set, it fixes the search path."
    )
    seed: int = _number("parallel", 0, 0, 2**63 - 1, "Random seed.")
    backend: str = _word(
        "parallel", "auto", "Where tasks run; auto is ray if there is an address, else local.", ("auto", "local", "ray")
    )
    address: str = _word("parallel", "", "The Ray cluster to join; RAY_ADDRESS if unset.")
    delegateafter: float = _number(
        "parallel", 0.0, 0, math.inf, "With a cluster set, seconds of local search first; 5 under -AMPL."
    )
    checkpoint: str = _word("parallel", "", "Folder for checkpoints; one is also written at any limit or interrupt.")
    checkpointinterval: float = _number("parallel", 600.0, 0, math.inf, "Seconds between checkpoints.")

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
    ordertype: int = _number(
        "tree", 0, 0, 3, "Branch first on: 0 any, 1 larger costs, 2 narrower ranges, 3 smaller costs per nonzero."
    )
    mipemphasis: int = _number(
        "tree", 0, 0, 4, "A preset: 0 balanced, 1 find solutions, 2 prove, 3 move the bound, 4 hunt for good solutions."
    )
    mipsearch: int = _number("tree", 0, 0, 2, "0 automatic, 1 plain branch and cut with no restarts, 2 with restarts.")

    mipgap: float = _number("limits", 1e-4, 0, 1, "Stop when |bound - incumbent| / (1 + |bound|) is this small.")
    absmipgap: float = _number("limits", 0.0, 0, math.inf, "Stop when |bound - incumbent| is this small.")
    integrality: float = _number("limits", 1e-5, 0, 0.5, "An LP value this near an integer is not branched on.")
    uppercutoff: float = _number("limits", HUGE, -math.inf, math.inf, "When minimising, ignore objectives above this.")
    lowercutoff: float = _number("limits", -HUGE, -math.inf, math.inf, "When maximising, ignore objectives below this.")
    objdifference: float = _number("limits", 0.0, 0, math.inf, "The least improvement a new solution must bring.")
    relobjdiff: float = _number("limits", 0.0, 0, 1, "The same as a share of |incumbent|, if objdifference is 0.")
    nodelim: int = _number("limits", MANY, 0, 2**63 - 1, "Stop after this many nodes; 0 stops after the root.")
    solutionlim: int = _number("limits", MANY, 1, 2**63 - 1, "Stop after this many improving solutions.")
    timelimit: float = _number("limits", HUGE, 0, math.inf, "Stop after this many seconds of wall time.")
    clocktype: int = _number("limits", 2, 1, 2, "What timelimit counts: 1 CPU seconds over all workers, 2 wall seconds.")

    mipcuts: int = _cuts("Sets every cut family; a later directive overrides it")
    cliquecuts: int = _cuts("Clique cuts", 3)
    covercuts: int = _cuts("Lifted knapsack covers", 3)
    disjcuts: int = _cuts("Disjunctive cuts", 3)
    flowcuts: int = _cuts("Flow covers")
    flowpathcuts: int = _cuts("Flow paths")
    fraccuts: int = _cuts("Gomory mixed-integer cuts")
    gubcuts: int = _cuts("GUB covers")
    impliedcuts: int = _cuts("Implied bounds")
    mircuts: int = _cuts("Mixed-integer rounding cuts")
    zerohalfcuts: int = _cuts("Zero-half cuts")
    cutpass: int = _number("cuts", 0, -1, MANY, "Most rounds of cuts; -1 none, 0 automatic.")
    cutsfactor: float = _number("cuts", 4.0, 0, math.inf, "The LP holds at most this many cuts per row of the model.")
    eachcutlim: int = _number("cuts", MANY, 0, MANY, "Most cuts of any one family.")
    aggcutlim: int = _number("cuts", 3, 0, MANY, "Rows added to a row before rounding it or covering its flow.")
    fraccand: int = _number("cuts", 200, 1, MANY, "Fractional variables tried for Gomory cuts in a round.")
    fracpass: int = _number("cuts", 0, 0, MANY, "Most rounds of Gomory cuts; 0 automatic.")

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
    presolvenode: int = _number("presolve", 0, -1, 2, "Propagation at nodes: -1 off, 0 and 1 on, 2 with probing.")
    symmetry: int = _number("presolve", -1, -1, 3, "Symmetry handling: -1 automatic, 0 off, 1 to 3 rising effort.")
    repeatpresolve: int = _number(
        "presolve",
        -1,
        -1,
        3,
        "Restart after the root: -1 automatic, 0 never, 1 without the cuts, 2 with them, 3 with them and new ones.",
    )

    mipdisplay: int = _number(
        "output", 0, 0, 5, "0 summary, 1 incumbents, 2 node log (the command's default), 3 statistics, 4 and 5 LP work."
    )
    solution: str = _word("output", "", "Write the solution to this file.")
    json: str = _word("output", "", "Write the result as JSON to this file; - is standard output.")
    debugsolution: str = _word("output", "", "A file with a known optimum: fail, naming the step, if it is cut off.")

    @property
    def restarts(self) -> bool:
        return bool(self.presolve and self.repeatpresolve and self.mipsearch != 1)
