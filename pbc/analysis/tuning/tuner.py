"""Tries each change to the settings, keeps the best, and starts again until none is a clear gain."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace

from pbc.analysis.inner import ALONE, without_outputs
from pbc.analysis.tuning.candidates import Change, changes_to_try, fixed_directives
from pbc.analysis.tuning.contest import GAP_UNIT, LOG_MARK, Contest, Score, account_of
from pbc.analysis.tuning.files import words, write_settings
from pbc.analysis.tuning.trial import is_lp
from pbc.directives.parse import CUT_FAMILIES
from pbc.directives.table import Settings
from pbc.formulation.formulate import formulate
from pbc.formulation.quadratics import NotConvex
from pbc.model.model import Model
from pbc.process.apart import Died, Stopped
from pbc.report.log import Log
from pbc.task import wire
from pbc.task.callbacks import CallbackError, Callbacks
from pbc.task.summary import Ending, Summary

RESULT, SETTINGS, LOGS = 1, 2, 3  # the values of tunedisplay
MOST_ROUNDS = 5
NODE_LOG = 2  # of mipdisplay


class Tuner:
    def __init__(self, settings: Settings, log: Log, interrupt: threading.Event, deadline: float) -> None:
        """Raises InputError for a bad `tunefix` or `tunefixfile`."""
        self.failure = ""  # why the trials could not be run
        self._settings, self._log, self._interrupt, self._deadline = settings, log, interrupt, deadline
        self._fixed = fixed_directives(settings)

    def write_pretune_files(self) -> None:
        self._write(self._settings, self._settings.pretunefile, self._settings.pretunefileprm)

    def tuned(self, models: Sequence[Model], callbacks: Callbacks | None = None) -> Settings:
        """Also writes them. At the deadline or an interrupt, they are the best so far."""
        settings, callbacks = self._settings, callbacks if callbacks and callbacks.adds_rows else None
        models = [model for model in models if self._can_be_tuned(model, callbacks)]
        try:
            change = self._best_change(models, callbacks) if models else {}
        except CallbackError as error:
            error.raise_original()
        best = replace(settings, **change)
        self._write(best, settings.tunefile, settings.tunefileprm, always={*settings.given, *change})
        return best

    def _should_stop(self) -> bool:
        return self._interrupt.is_set() or time.monotonic() >= self._deadline

    def _can_be_tuned(self, model: Model, callbacks: Callbacks | None) -> bool:
        try:
            formulation = formulate(model, self._settings, callbacks, self._should_stop)
        except NotConvex as refusal:
            reason = refusal.code.message
        except (Stopped, Died) as ending:
            reason = str(ending) or "the run was stopped first"
        else:
            if formulation is None or formulation.is_discrete or callbacks:
                return True
            reason = "only the work on an LP or a MIP is counted"
        self._log.notice(f"{model.name or 'The model'} is not tuned: {reason}")
        return False

    def _best_change(self, models: Sequence[Model], callbacks: Callbacks | None) -> Change:
        settings, kinds = self._settings, [is_lp(model, callbacks) for model in models]
        plain, encoded = (
            replace(without_outputs(settings), **ALONE, mipdisplay=NODE_LOG),
            list(map(wire.encode, models)),
        )
        kept: Change = {}
        first = best = None
        for _ in range(MOST_ROUNDS):
            current = replace(plain, **kept)
            changes = [{}, *changes_to_try(current, self._fixed, not all(kinds), any(kinds))]
            contest = Contest(encoded, current, changes, settings.tunerepeat, settings.tunetime)
            contest = replace(contest, known=best and tuple(best), keeps_logs=settings.tunedisplay >= LOGS)
            summary = contest.run(settings, callbacks, self._log, self._interrupt, self._deadline)
            scores = contest.scores(summary.tallies)
            self._show(contest, scores, summary)
            first, best = first or scores.get(0), scores.get(0)
            winner = min(
                (k for k in scores if k and best and scores[k] < best.to_beat()), key=scores.__getitem__, default=0
            )
            if winner:
                kept, best = kept | changes[winner], scores[winner]
                self._say(RESULT, f"Tuning: {self._text(changes[winner])} gives {_score_text(best)}")
            if summary.ending is not Ending.EXHAUSTED:
                self._report_early_end(summary)
            if not winner or summary.ending is not Ending.EXHAUSTED:
                break
        kept = {name: value for name, value in kept.items() if value != getattr(settings, name)}
        if first and best and kept:
            self._say(RESULT, f"Tuned: {self._text(kept)}, from {_score_text(first)} to {_score_text(best)}")
        elif first:
            self._say(RESULT, f"Tuned: no change is a clear gain on {_score_text(first)}")
        return kept

    def _report_early_end(self, summary: Summary) -> None:
        if summary.ending in (Ending.TIME_LIMIT, Ending.INTERRUPTED):
            cause = "at the time limit" if summary.ending is Ending.TIME_LIMIT else "by an interrupt"
            self._say(RESULT, f"Tuning was stopped {cause}, and keeps the best so far")
        else:
            self.failure = summary.detail or "out of memory"
            self._log.notice(f"Tuning failed, and keeps the best so far: {self.failure}")

    def _show(self, contest: Contest, scores: dict[int, Score], summary: Summary) -> None:
        count, workers = len(contest.steps(0)), f"{summary.workers} worker{'s' * (summary.workers > 1)}"
        self._say(SETTINGS, f"Tried {len(scores)} settings, with {count} trial{'s' * (count > 1)} each, on {workers}:")
        logs = dict(name.split(LOG_MARK, 1) for name in summary.tallies if LOG_MARK in name)
        is_capped = any(not score.unsolved for score in scores.values())
        for entrant, score in sorted(scores.items()):
            outcome = "given up" if entrant and score.unsolved and is_capped else _score_text(score)
            self._say(SETTINGS, f"  {self._text(contest.changes[entrant]) or 'no change':<40} {outcome}")
            for step in contest.steps(entrant):
                for line in logs.get(account_of(step), "").splitlines():
                    self._say(LOGS, f"    {line}".rstrip())

    def _text(self, change: Change) -> str:
        is_said = {name for name in CUT_FAMILIES if change.get(name) == change.get("mipcuts")}
        return " ".join(words({k: value for k, value in change.items() if k not in is_said and value is not False}))

    def _say(self, level: int, text: str) -> None:
        if self._settings.tunedisplay >= level:
            self._log.line(text)

    def _write(self, settings: Settings, path: str, prm_path: str, always: set[str] | None = None) -> None:
        if missing := write_settings(settings, path, prm_path, always or ()):
            self._log.notice(f"{prm_path} lacks {', '.join(missing)}: CPLEX has no such parameter")


def _score_text(score: Score) -> str:
    if not score.unsolved:
        return f"{score.work / 1e6:.1f} Mwork"
    return f"{score.unsolved} unsolved at a mean gap of {score.gap * GAP_UNIT / score.unsolved:.2%}"
