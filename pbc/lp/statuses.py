"""A basis in the model's terms, and in an engine's."""

import numpy as np

from pbc.lp.engine import EngineStatus
from pbc.model.basis import Basis, Status, settled
from pbc.model.model import Model

TO_MODEL: dict[int, Status] = {
    EngineStatus.BASIC: Status.BASIC,
    EngineStatus.AT_LOWER: Status.LOWER,
    EngineStatus.AT_UPPER: Status.UPPER,
    EngineStatus.AT_ZERO: Status.BETWEEN,
}
TO_ENGINE = {ours: theirs for theirs, ours in TO_MODEL.items()} | {Status.EQUAL: EngineStatus.AT_LOWER}


def engine_basis(basis: Basis, model: Model) -> bytes:
    return bytes(TO_ENGINE[status] for status in settled(basis, *model.all_bounds(), model.columns).tolist())


def model_basis(statuses: bytes, model: Model) -> Basis:
    return settled(np.array([TO_MODEL[status] for status in statuses], np.int8), *model.all_bounds(), model.columns)
