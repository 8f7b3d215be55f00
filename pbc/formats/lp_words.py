"""The words with a meaning of their own in an LP file."""

import re

# section: its spellings. A longer one goes before any that it starts with.
KEYWORDS = {
    "Minimize": r"minimi[sz]e|minimum|min",
    "Maximize": r"maximi[sz]e|maximum|max",
    "Subject To": r"subject\s*to\s*:?|such\s+that\s*:?|s\.t\.?|st\.?",
    "Lazy Constraints": r"lazy\s+constraints(?:\s+-?\d\s*$)?",
    "User Cuts": r"user\s+cuts",
    "General Constraints": r"general\s+constr(?:aints?|s)?|gencons",
    "Bounds": r"bounds?",
    "Generals": r"generals?|gen",
    "Integers": r"integers?|ints?",
    "Binaries": r"binary|binaries|bin",
    "Semi-Continuous": r"semi(?:-|\s+)continuous|semis?",
    "Semi-Integer": r"semi-integers?",
    "SOS": r"sos[12]?",
    "PWLObj": r"pwlobj",
    "PWL": r"pwl",
    "Scenario": r"scenario",
    "End": r"end",
}
# What follows a keyword must not show it to be a row's or a variable's name.
KEYWORD = re.compile(
    r"\s*+(?:" + "|".join(f"({spellings})" for spellings in KEYWORDS.values()) + r")(?!\S)(?!\s*+(?:[:<>=]|free\s*$))",
    re.IGNORECASE | re.ASCII,
)
MULTIPLE = re.compile(r"\bmulti-objectives?(?!\S)", re.IGNORECASE)  # after Minimize or Maximize
OBJECTIVE_ATTRIBUTES = {
    "Priority": "priority",
    "Weight": "weight",
    "AbsTol": "absolute_tolerance",
    "RelTol": "relative_tolerance",
}  # an N row of an MPS file has them in this order
CURVE_MARK = "__pwl("  # in the objective, Gurobi writes __pwl(x) for the function that PWLObj gives
INFINITIES = "inf", "infinity"
TITLE = "\\Problem name:"  # the comment in which CPLEX keeps a model's name
GLPK_CONSTANT = "\\* constant term ="
