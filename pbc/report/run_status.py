"""How a run stands, as its folder tells anyone who asks."""

from dataclasses import dataclass

RUNNING, FINISHED, LOST = "running", "finished", "lost"


@dataclass(frozen=True, kw_only=True)
class RunStatus:
    """The attributes are the keys of `pbc status --json`. Values are in the model's own sense, and None until known."""

    state: str  # "running", "finished", or "lost" if the run died; the figures are then its last
    name: str = ""  # of the model
    phase: str = ""
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    nodes: int = 0
    open_nodes: int = 0
    done: float = 0.0  # the estimated share of the tree
    seconds: float = 0.0  # of this run
    workers: int = 0
    busy_workers: int = 0
    faults: int = 0  # lost workers and overdue tasks
    ram_bytes: int = 0  # of the open nodes
    disk_bytes: int = 0
    host: str = ""
    pid: int | None = None
    job: str | None = None  # the Ray job and its address, if the run is one
    status: str | None = None  # this and the next two as in the result, once finished
    code: int | None = None
    message: str | None = None
    solution: str | None = None  # the path of a file that holds the incumbent,
    result: str | None = None  # of the JSON result,
    log: str | None = None  # and of a detached run's log
    advice: str = ""  # how to go on
