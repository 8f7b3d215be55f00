"""The Netlib LPs. PBC_ALL_LPS=1 takes the large ones too."""

import os

import pytest
from lp_models import assert_proves_infeasible
from support import SHARED_DATA, shared_data

import pbc

LARGEST_FILE = 1 << 30 if os.environ.get("PBC_ALL_LPS") else 50_000
FILES = [path for path in sorted(SHARED_DATA.glob("lp/**/*.mps.gz")) if path.stat().st_size <= LARGEST_FILE]


@pytest.mark.parametrize("name", [str(path.relative_to(SHARED_DATA / "lp")) for path in FILES] or ["none"])
def test_the_listed_optimum_or_a_ray(name):
    listed = dict(line.split("\t") for line in shared_data("lp/index.tsv").read_text().splitlines())[name]
    model = pbc.read(shared_data("lp") / name)
    result = pbc.solve(model)
    if listed == "inf":
        assert result.code == 210
        assert_proves_infeasible(model, result.dual_ray)
    else:
        assert (result.code, result.objective) == (0, pytest.approx(float(listed), rel=1e-7))
