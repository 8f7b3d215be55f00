"""The engines that directives put in place of pbc's own kernels. With the defaults there are none."""

from typing import Any

from pbc.directives.table import Settings
from pbc.lp.continuous.job import Method
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.model import Model
from pbc.model.numerics import CAREFUL_PIVOT_THRESHOLD

NODE_METHODS = {1: Method.PRIMAL, 3: Method.NETWORK, 4: Method.BARRIER}  # by mipalgorithm


def node_engine(model: Model, settings: Settings, meter: Any) -> Any:
    method = NODE_METHODS.get(settings.mipalgorithm)
    if method and model.matrix.nonzeros:
        return _highs_engine(model, settings, meter, method)
    return SparseKernel(model, meter, CAREFUL_PIVOT_THRESHOLD) if settings.numericalemphasis else None


def completing_engine(model: Model, settings: Settings, meter: Any) -> Any:
    """For the continuous part of a solution. The kernels' tolerance is fixed, and suits the default `feasibility`."""
    is_strict = settings.feasibility < Settings.feasibility
    return _highs_engine(model, settings, meter, Method.DUAL) if is_strict else None


def _highs_engine(model: Model, settings: Settings, meter: Any, method: Method) -> Any:
    from pbc.lp.continuous.node_method import NodeMethod  # these import highspy
    from pbc.lp.highs_engine import HighsEngine

    return HighsEngine(model, meter, NodeMethod(method, settings, meter))
