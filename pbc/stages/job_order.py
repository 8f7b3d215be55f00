"""What a Ray job is sent: the model or a checkpoint, the directives, and the files that those name."""

import os
import shutil
import zipfile
from dataclasses import dataclass, replace
from typing import IO, Any

from pbc.checkpoint.reader import MANIFEST, Checkpoint
from pbc.directives.table import Settings
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.report.job_folder import output_name
from pbc.report.run_folder import INCUMBENT, LOG
from pbc.task import wire

ORDER = "pbc-order"
INPUTS = "debugsolution", "tunefixfile"  # the others are in the model by now
TUNING_OUTPUTS = "tunefile", "tunefileprm", "pretunefile", "pretunefileprm"
OUTPUTS = "solution", "json", "writebasis", "poolstub", "report", "logfile", *TUNING_OUTPUTS
ON_THE_HEAD: dict[str, Any] = {"backend": "ray", "address": "auto", "delegateafter": 0.0, "version": False, "timing": 0}
ON_THE_HEAD |= dict.fromkeys(("start", "readorder", "readbasis", "file", "paramfile", "paramfileprm"), "")
CHANGED = *INPUTS, *OUTPUTS, *ON_THE_HEAD, "checkpoint", "checkpointinterval", "workfiledir"


@dataclass(frozen=True)
class Order:
    model: Model | None  # None to go on from the checkpoint that comes with it
    settings: Settings  # the caller's
    keeps_checkpoints: bool
    wants_duals: bool
    level: int | None  # of the log that waits for news, if any does
    title: str  # of the run, for a model with no name

    def settings_in(self, folder: str) -> Settings:
        """For the job, whose files all lie in that folder."""
        mine, changes = self.settings, dict(ON_THE_HEAD)
        for name in INPUTS + OUTPUTS:
            if path := getattr(mine, name):
                changes[name] = os.path.join(folder, output_name(name, path))
        has_work_folder = os.path.isabs(mine.workfiledir) and os.path.isdir(mine.workfiledir)
        changes["workfiledir"] = mine.workfiledir if has_work_folder else folder
        changes["checkpoint"] = folder if self.keeps_checkpoints else ""
        changes["logfile"] = os.path.join(folder, LOG)
        return replace(mine, **changes)


def pack(order: Order, saved: Checkpoint | None, parcel: IO[bytes]) -> None:
    paths = {output_name(name, path): path for name in INPUTS if (path := getattr(order.settings, name))}
    if saved:
        names = [MANIFEST, *saved.problem_files.values(), *saved.node_files]
        names += [INCUMBENT] * os.path.exists(os.path.join(saved.folder, INCUMBENT))
        paths |= {name: os.path.join(saved.folder, name) for name in names}
    try:
        with zipfile.ZipFile(parcel, "w", strict_timestamps=False) as archive:
            archive.writestr(ORDER, wire.encode(vars(order)), zipfile.ZIP_DEFLATED, compresslevel=1)
            for name, path in paths.items():
                with open(path, "rb") as source, archive.open(name, "w", force_zip64=True) as target:
                    shutil.copyfileobj(source, target)
    except OSError as error:
        raise InputError(f"cannot pack {error.filename or 'the model'} for the cluster: {error.strerror}") from None
    parcel.seek(0)


def unpack(parcel: IO[bytes], folder: str) -> Order:
    with zipfile.ZipFile(parcel) as archive:
        archive.extractall(folder, set(archive.namelist()) - {ORDER})
        return Order(**wire.decode(archive.read(ORDER)))
