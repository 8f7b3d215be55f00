"""The operators of .nl expressions: each one's number, name and count of operands."""

import math
from collections.abc import Callable

LISTED = -1  # the count of operands follows the operator
PIECEWISE_LINEAR = 64
_BY_OPERANDS = {
    1: """13:floor 14:ceil 15:abs 16:- 34:not 37:tanh 38:tan 39:sqrt 40:sinh 41:sin 42:log10 43:log 44:exp 45:cosh
          46:cos 47:atanh 49:atan 50:asinh 51:asin 52:acosh 53:acos 77:^ 79:logistic""",
    2: """0:+ 1:- 2:* 3:/ 4:mod 5:^ 6:less 20:or 21:and 22:< 23:<= 24:= 28:>= 29:> 30:!= 48:atan2 55:div 56:precision
          57:round 58:trunc 62:atleast 63:atmost 66:exactly 67:!atleast 68:!atmost 69:!exactly 73:<==> 76:^ 78:^
          80:signpow""",
    3: "35:if 65:if 72:==>",
    LISTED: """11:min 12:max 54:sum 59:count 60:numberof 61:numberof 64:<<>> 70:forall 71:exists 74:alldiff
               75:!alldiff""",
}
OPERATORS = {
    int(number): (name, operands)
    for operands, words in _BY_OPERANDS.items()
    for number, name in (word.split(":") for word in words.split())
}
# Those that can be worked out on a constant.
FUNCTIONS: dict[int, Callable[[float], float]] = {
    number: getattr(math, "fabs" if name == "abs" else name)
    for number, (name, operands) in OPERATORS.items()
    if operands == 1 and (name == "abs" or hasattr(math, name))
}
LESS, AT_MOST, EQUAL, AT_LEAST, MORE, UNEQUAL = COMPARISONS = 22, 23, 24, 28, 29, 30
OR, AND, NOT, FORALL, EXISTS, IMPLIES, IFF = CONNECTIVES = 20, 21, 34, 70, 71, 72, 73


def obstacle(number: int) -> str:
    """Says in a message that an expression is not quadratic because of this operator."""
    return f"the operator {OPERATORS[number][0]}"
