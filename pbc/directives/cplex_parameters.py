"""The directive behind each parameter of a CPLEX PRM file."""

from contextlib import suppress

from pbc.directives.table import HUGE, MANY, METHOD_FLAGS, Settings
from pbc.model.errors import InputError

# directive=the name after CPX_PARAM_, as CPLEX 11 writes it=the name after CPXPARAM_, as later versions do
_NAMES = """
    threads=THREADS=Threads parallelmode=PARALLELMODE=Parallel seed=RANDOMSEED=RandomSeed
    nodefile=NODEFILEIND=MIP_Strategy_File workfilelim=WORKMEM=WorkMem workfiledir=WORKDIR=WorkDir
    treememlim=TRELIM=MIP_Limits_TreeMemory memoryemphasis=MEMORYEMPHASIS=Emphasis_Memory
    nodeselect=NODESEL=MIP_Strategy_NodeSelect backtrack=BTTOL=MIP_Strategy_Backtrack
    bbinterval=BBINTERVAL=MIP_Strategy_BBInterval branch=BRDIR=MIP_Strategy_Branch
    varselect=VARSEL=MIP_Strategy_VariableSelect strongcand=STRONGCANDLIM=MIP_Limits_StrongCand
    strongit=STRONGITLIM=MIP_Limits_StrongIt priorities=MIPORDIND=MIP_Strategy_Order ordertype=MIPORDTYPE=MIP_OrderType
    mipemphasis=MIPEMPHASIS=Emphasis_MIP mipsearch=MIPSEARCH=MIP_Strategy_Search
    mipalgorithm=SUBALG=MIP_Strategy_SubAlgorithm startalgorithm=STARTALG=MIP_Strategy_StartAlgorithm
    mipgap=EPGAP=MIP_Tolerances_MIPGap absmipgap=EPAGAP=MIP_Tolerances_AbsMIPGap
    integrality=EPINT=MIP_Tolerances_Integrality uppercutoff=CUTUP=MIP_Tolerances_UpperCutoff
    lowercutoff=CUTLO=MIP_Tolerances_LowerCutoff objdifference=OBJDIF=MIP_Tolerances_ObjDifference
    relobjdiff=RELOBJDIF=MIP_Tolerances_RelObjDifference nodelim=NODELIM=MIP_Limits_Nodes
    solutionlim=INTSOLLIM=MIP_Limits_Solutions timelimit=TILIM=TimeLimit clocktype=CLOCKTYPE=ClockType
    worklimit=DETTILIM=DetTimeLimit
    cliquecuts=CLIQUES=MIP_Cuts_Cliques covercuts=COVERS=MIP_Cuts_Covers disjcuts=DISJCUTS=MIP_Cuts_Disjunctive
    mcfcuts=MCFCUTS=MIP_Cuts_MCFCut
    flowcuts=FLOWCOVERS=MIP_Cuts_FlowCovers flowpathcuts=FLOWPATHS=MIP_Cuts_PathCut fraccuts=FRACCUTS=MIP_Cuts_Gomory
    gubcuts=GUBCOVERS=MIP_Cuts_GUBCovers impliedcuts=IMPLBD=MIP_Cuts_Implied mircuts=MIRCUTS=MIP_Cuts_MIRCut
    zerohalfcuts=ZEROHALFCUTS=MIP_Cuts_ZeroHalfCut cutpass=CUTPASS=MIP_Limits_CutPasses
    cutsfactor=CUTSFACTOR=MIP_Limits_CutsFactor eachcutlim=EACHCUTLIM=MIP_Limits_EachCutLimit
    aggcutlim=AGGCUTLIM=MIP_Limits_AggForCut fraccand=FRACCAND=MIP_Limits_GomoryCand
    fracpass=FRACPASS=MIP_Limits_GomoryPass heuristicfreq=HEURFREQ=MIP_Strategy_HeuristicFreq
    fpheur=FPHEUR=MIP_Strategy_FPHeur rinsheur=RINSHEUR=MIP_Strategy_RINSHeur
    submipnodelim=SUBMIPNODELIM=MIP_SubMIP_NodeLimit polishtime=POLISHTIME=MIP_Limits_PolishTime
    repairtries=REPAIRTRIES=MIP_Limits_RepairTries presolve=PREIND=Preprocessing_Presolve
    prereduce=REDUCE=Preprocessing_Reduce aggregate=AGGIND=Preprocessing_Aggregator aggfill=AGGFILL=Preprocessing_Fill
    dependency=DEPIND=Preprocessing_Dependency boundstr=BNDSTRENIND=Preprocessing_BoundStrength
    coeffreduce=COEREDIND=Preprocessing_CoeffReduce probe=PROBE=MIP_Strategy_Probe
    probetime=PROBETIME=MIP_Limits_ProbeTime prerelax=RELAXPREIND=Preprocessing_Relax
    presolvenode=PRESLVND=MIP_Strategy_PresolveNode repeatpresolve=REPEATPRESOLVE=Preprocessing_RepeatPresolve
    symmetry=SYMMETRY=Preprocessing_Symmetry miqcpstrat=MIQCPSTRAT=MIP_Strategy_MIQCPStrat
    poolcapacity=SOLNPOOLCAPACITY=MIP_Pool_Capacity poolreplace=SOLNPOOLREPLACE=MIP_Pool_Replace
    poolagap=SOLNPOOLAGAP=MIP_Pool_AbsGap poolgap=SOLNPOOLGAP=MIP_Pool_RelGap
    poolintensity=SOLNPOOLINTENSITY=MIP_Pool_Intensity populatelim=POPULATELIM=MIP_Limits_Populate
    conflictdisplay=CONFLICTDISPLAY=Conflict_Display tunerepeat=TUNINGREPEAT=Tune_Repeat
    tunetime=TUNINGTILIM=Tune_TimeLimit tunedisplay=TUNINGDISPLAY=Tune_Display mipdisplay=MIPDISPLAY=MIP_Display
    mipinterval=MIPINTERVAL=MIP_Interval lpdisplay=SIMDISPLAY=Simplex_Display bardisplay=BARDISPLAY=Barrier_Display
    autoopt=LPMETHOD=LPMethod crossover=BARCROSSALG=Barrier_Crossover feasibility=EPRHS=Simplex_Tolerances_Feasibility
    optimality=EPOPT=Simplex_Tolerances_Optimality comptol=BAREPCOMP=Barrier_ConvergeTol
    qcpconvergetol=BARQCPEPCOMP=Barrier_QCPConvergeTol numericalemphasis=NUMERICALEMPHASIS=Emphasis_Numerical
    lpiterlim=ITLIM=Simplex_Limits_Iterations bariterlim=BARITLIM=Barrier_Limits_Iteration
    lowerobj=OBJLLIM=Simplex_Limits_LowerObj upperobj=OBJULIM=Simplex_Limits_UpperObj advance=ADVIND=Advance
    scale=SCAIND=Read_Scale predual=PREDUAL=Preprocessing_Dual crash=CRAIND=Simplex_Crash
    pgradient=PPRIIND=Simplex_PGradient dgradient=DPRIIND=Simplex_DGradient pricing=PRICELIM=Simplex_Pricing
    refactor=REINV=Simplex_Refactor markowitz=EPMRK=Simplex_Tolerances_Markowitz
    singular=SINGLIM=Simplex_Limits_Singularity doperturb=PERIND=Simplex_Perturbation_Indicator
    perturbation=EPPER=Simplex_Perturbation_Constant perturblimit=PERLIM=Simplex_Limits_Perturbation
    netfind=NETFIND=Network_NetFind baralg=BARALG=Barrier_Algorithm barcorr=BARMAXCOR=Barrier_Limits_Corrections
    bargrowth=BARGROWTH=Barrier_Limits_Growth barobjrange=BAROBJRNG=Barrier_Limits_ObjRange
    barstart=BARSTARTALG=Barrier_StartAlg densecol=BARCOLNZ=Barrier_ColNonzeros ordering=BARORDER=Barrier_Ordering
"""
PARAMETERS = {
    name.upper(): directive
    for directive, old, new in (word.split("=") for word in _NAMES.split())
    for name in (f"CPX_PARAM_{old}", f"CPXPARAM_{new}")
}
CPLEX_11_NAMES = {directive: f"CPX_PARAM_{old}" for directive, old, _ in (word.split("=") for word in _NAMES.split())}
LP_METHODS = dict(zip("012456", METHOD_FLAGS, strict=True))
TICKS = 1000  # of CPLEX's deterministic clock, in a unit of worklimit
LONG = 2.0**63  # the counts of later versions go up to this
# Where a parameter's value is not the directive's. Most are the "automatic" of later versions.
VALUES = {
    "crossover": {"-1": "0", "0": "1"},
    "clocktype": {"0": "2"},
    "coeffreduce": {"-1": "2"},
    "cutsfactor": {"-1": "4"},
}
# The values that later versions have added, and for each the directive's value that comes nearest to it.
NEAREST = {
    "mipemphasis": {"5": "4"},
    "coeffreduce": {"3": "2"},
    "symmetry": {"4": "3", "5": "3"},
    "presolvenode": {"3": "2"},
}
# The numbers that later versions take from a wider range, and its ends. Beyond its own ends, a directive takes those.
WIDER = {
    "optimality": (1e-9, 0.1),
    "threads": (0, MANY),
    "cutsfactor": (-1, HUGE),
    **dict.fromkeys("bbinterval strongit fracpass aggfill".split(), (0, LONG)),
    **dict.fromkeys("cutpass heuristicfreq rinsheur repairtries barcorr".split(), (-1, LONG)),
    "submipnodelim": (1, LONG),
    "mipinterval": (-LONG, LONG),
}


def as_directive(parameter: str, value: str) -> tuple[tuple[str, str] | None, str]:
    """The directive and its value, or None if there is no counterpart; and a notice unless they mean the same."""
    if not (name := PARAMETERS.get(parameter.upper())):
        return None, f"{parameter} has no effect here"
    if name == "autoopt":
        if value not in (*LP_METHODS, "3"):
            raise InputError(f"{parameter} must be a whole number from 0 to 6, not {value!r}")
        return ((LP_METHODS[value], ""), "") if value in LP_METHODS else (None, f"{parameter} has no effect here")
    if name == "worklimit":
        value = _work(value, 1, TICKS)
    value = VALUES.get(name, {}).get(value, value)
    if nearest := NEAREST.get(name, {}).get(value) or _within_range(name, value):
        return (name, nearest), f"{parameter} {value} is from a later CPLEX: taking the nearest, {name}={nearest}"
    return (name, value), ""


def _within_range(name: str, text: str) -> str | None:
    """The nearest value of the directive, for one that only a later version takes."""
    with suppress(ValueError):
        if name in WIDER and WIDER[name][0] <= (value := float(text)) <= WIDER[name][1]:
            low, high = Settings.__dataclass_fields__[name].metadata["range"]
            return None if low <= value <= high else str(low if value < low else high)
    return None


def has_parameter(name: str) -> bool:
    return name in CPLEX_11_NAMES or name in METHOD_FLAGS


def as_parameter(name: str, value: str) -> tuple[str, str] | None:
    """The way back. A method's flag must be on."""
    if name in METHOD_FLAGS:
        return CPLEX_11_NAMES["autoopt"], next(number for number, flag in LP_METHODS.items() if flag == name)
    if name == "worklimit":
        value = _work(value, TICKS, 1)
    return (
        (CPLEX_11_NAMES[name], "-1" if (name, value) == ("crossover", "0") else value) if has_parameter(name) else None
    )


def _work(value: str, times: int, over: int) -> str:
    """In the other unit. No limit stays no limit, and what is no number is left for the parser to refuse."""
    with suppress(ValueError):
        return repr(HUGE if float(value) >= HUGE else float(value) * times / over)
    return value
