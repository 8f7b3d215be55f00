"""The fingerprint of each model's search, to compare two machines or builds. The clock takes no part."""

import argparse
import csv
import sys
from pathlib import Path

import pbc
from bench.command import option_parser, row_saver, run_command
from bench.trial import Answer
from bench.verdict import fault_in
from pbc.model.errors import InputError

DIRECTIVES = {"parallelmode": 1, "window": 4, "worklimit": 0.5}
ROW = "{:<24}{:>12}{:>10}{:>20}{:>20}  {}"


def _earlier(path: Path | None) -> dict[str, str]:
    try:
        lines = path.read_text(encoding="utf-8").splitlines() if path else []
        return {row["model"]: row["fingerprint"] for row in csv.DictReader(lines, delimiter="\t")}
    except (OSError, KeyError):
        raise InputError(f"{path} is not a file that --output has written") from None


def _benchmark(options: argparse.Namespace) -> bool:
    earlier, same, compared, is_right = _earlier(options.against), 0, 0, True
    with row_saver(options.output) as save:
        for case in options.cases:
            model = case.load(options.seed)
            result = pbc.solve(model, threads=options.threads, **DIRECTIVES | options.directives)
            x = None if result.x is None or result.is_last_point else result.x.tolist()
            answer = Answer(status=result.status, objective=result.objective, bound=result.bound, x=x)
            if fault := fault_in(answer, model, case.optimum) or result.message * (result.status == "error"):
                is_right, fault = False, f" WRONG: {fault}"
            row = {"model": case.name, "status": result.status, "nodes": result.nodes}
            row["objective"] = "" if result.objective is None else f"{result.objective:.10g}"
            save(row := row | {"fingerprint": result.fingerprint or ""})
            verdict = ""
            if earlier.get(case.name):
                verdict = "same" if earlier[case.name] == result.fingerprint else "DIFFERS"
                same, compared = same + (verdict == "same"), compared + 1
            print(ROW.format(*row.values(), verdict + fault), flush=True)
    if options.against:
        print(f"{same} of {compared} fingerprints are the same.")
    return is_right and (not options.against or 0 < same == compared)


if __name__ == "__main__":
    parser = option_parser("bench.fingerprints", __doc__)
    parser.add_argument("--against", type=Path, metavar="FILE.tsv", help="the --output of another machine")
    sys.exit(run_command(parser, _benchmark, None))
