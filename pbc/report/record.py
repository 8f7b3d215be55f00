"""What the report needs of a run, thinned as it comes, so that its size does not grow with the run's length."""

from dataclasses import dataclass, replace

import numpy as np

from pbc.model.matrix import Floats
from pbc.report.text import shortened
from pbc.runtime.events import READING, Ended, Event, Fault, Hosts, PhaseBegan, Pulse, Tallies
from pbc.task.accounts import Tally

MOST_SAMPLES = 400
MOST_INCUMBENTS = 200
MOST_PHASES = 200
MOST_FAULTS = MOST_NOTES = 100  # that are kept in words; the timeline marks every fault
LONGEST_TEXT = 200
BUSY, FAULTS = 0, 1  # the rows of `Sample.totals`


@dataclass(frozen=True, eq=False)
class Sample:
    pulse: Pulse
    totals: Floats  # by lane, since the start; so dropping a sample loses no second and no fault


class Record:
    def __init__(self) -> None:
        self.samples: list[Sample] = []
        self.incumbents: list[Pulse] = []
        self.incumbent_count = 0
        self.phases = [PhaseBegan(0.0, READING)]
        self.hosts: list[str] = []
        self.faults: list[Fault] = []
        self.fault_count = 0
        self.tallies: dict[str, Tally] = {}
        self.notes: list[str] = []
        self.note_count = 0
        self._totals = np.zeros((2, 1))
        self._spacing = 0.0  # the least seconds between samples, but for the last
        self._has_ended = False

    def hear(self, event: Event) -> None:
        match event:
            case Pulse():
                self._add_pulse(event)
            case PhaseBegan():
                self.phases[MOST_PHASES - 1 :] = []
                self.phases.append(event)
            case Hosts():
                self.hosts = event.names + self.hosts[len(event.names) :]
            case Fault():
                self._widen(event.lane + 1)
                self._totals[FAULTS, event.lane] += 1
                self.fault_count += 1
                if len(self.faults) < MOST_FAULTS:
                    self.faults.append(replace(event, text=shortened(event.text, LONGEST_TEXT)))
            case Tallies():
                self.tallies |= {name: self.tallies.get(name, Tally()) + new for name, new in event.by_name.items()}
            case Ended():
                self._has_ended = True

    def note(self, text: str) -> None:
        """Takes what the log says at every level, up to its summary."""
        for line in () if self._has_ended else text.splitlines():
            self.note_count += 1
            if len(self.notes) < MOST_NOTES:
                self.notes.append(shortened(line, LONGEST_TEXT))

    def _widen(self, lanes: int) -> None:
        if lanes > self._totals.shape[1]:
            self._totals = np.pad(self._totals, ((0, 0), (0, lanes - self._totals.shape[1])))

    def _add_pulse(self, pulse: Pulse) -> None:
        figures, samples = replace(pulse, x=None, worked=None), self.samples
        if pulse.x is not None:
            self._add_incumbent(figures)
        if pulse.worked is not None:
            self._widen(len(pulse.worked))
            self._totals[BUSY, : len(pulse.worked)] += pulse.worked
        elif pulse.x is not None:
            return  # as a sample, it would show every lane idle until then
        if len(samples) > 1 and samples[-1].pulse.seconds - samples[-2].pulse.seconds < self._spacing:
            samples.pop()
        samples.append(Sample(figures, self._totals.copy()))
        if len(samples) > MOST_SAMPLES:
            self._thin()

    def _thin(self) -> None:
        first, *middle, last = self.samples
        self._spacing = 2 * (last.pulse.seconds - first.pulse.seconds) / MOST_SAMPLES
        self.samples = [first]
        for sample in middle:
            if sample.pulse.seconds - self.samples[-1].pulse.seconds > self._spacing:
                self.samples.append(sample)
        self.samples.append(last)

    def _add_incumbent(self, pulse: Pulse) -> None:
        """When there are too many, the one whose neighbours are the nearest in time goes."""
        self.incumbent_count += 1
        self.incumbents.append(pulse)
        if len(self.incumbents) > MOST_INCUMBENTS:
            times = np.array([each.seconds for each in self.incumbents])
            del self.incumbents[1 + int((times[2:] - times[:-2]).argmin())]
