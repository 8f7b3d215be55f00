"""The root's steps that have not started, and the bounds that the others have proved."""

import math
from dataclasses import replace
from typing import Any

from pbc.task.messages import RootOutcome
from pbc.task.steps import CutLoop, PlanRoot, RootHelp, RootLp, RootStep, Stages


class RootStages:
    def __init__(self) -> None:
        self.is_open = True  # until a step returns the root as a block
        self.bound = -math.inf
        self.lp_bound: float | None = None
        self.cut_bound: float | None = None
        self._steps: list[RootStep] = []  # of the running stage
        self._stages: list[list[RootStep]] = [[PlanRoot()]]
        self._help: list[RootHelp] = []  # for idle workers

    def state(self) -> dict[str, Any]:
        bounds = {"bound": self.bound, "lp_bound": self.lp_bound, "cut_bound": self.cut_bound}
        return bounds | {"is_open": self.is_open, "steps": self._steps, "stages": self._stages, "help": self._help}

    def restore(self, state: dict[str, Any]) -> None:
        self.bound, self.lp_bound, self.cut_bound = state["bound"], state["lp_bound"], state["cut_bound"]
        self.is_open, self._steps, self._stages = state["is_open"], state["steps"], state["stages"]
        self._help = state.get("help", [])

    def has_steps(self) -> bool:
        return bool(self._steps or self._stages)

    def start_stage(self) -> None:
        """If the last has no step left."""
        if not self._steps:
            self._steps = self._stages.pop(0)

    def next_step(self) -> RootStep | None:
        return self._steps.pop(0) if self._steps else None

    def repeat(self, step: RootStep) -> None:
        """One of the running stage, whose task was cancelled."""
        self._steps.insert(0, step)

    def put_the_racer_off(self) -> None:
        """The LP's racer was not started after all, so its next part will ask again."""
        self._stages = [
            [replace(step, has_racer=False) if isinstance(step, RootLp) else step for step in stage]
            for stage in self._stages
        ]

    def next_help(self) -> RootHelp | None:
        return self._help.pop(0) if self._help else None

    def plan(self, stages: Stages, wanted_help: tuple[RootHelp, ...] = ()) -> None:
        """A part of the LP or of the cut loop does not wait for the heuristics that ran beside the last."""
        self._steps, self._stages, self._help = [], [list(stage) for stage in stages if stage], list(wanted_help)
        if self._stages and any(isinstance(step, RootLp | CutLoop) for step in self._stages[0]):
            self.start_stage()

    def note_bounds(self, outcome: RootOutcome) -> None:
        self.bound = max(self.bound, outcome.bound)
        if self.lp_bound is None:
            self.lp_bound = outcome.lp_bound
        if outcome.cut_bound is not None:
            self.cut_bound = outcome.cut_bound

    def cut_share(self, incumbent: float) -> float:
        """Of the gap between the first relaxation and the incumbent, what the cuts have closed."""
        if self.lp_bound is None or self.cut_bound is None or incumbent <= self.lp_bound:
            return 0.0
        return (self.cut_bound - self.lp_bound) / (incumbent - self.lp_bound)
