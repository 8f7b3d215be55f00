"""Calls of the user's callbacks, on their way from a task to the caller's process."""

import queue
from collections.abc import Callable

from pbc.task.callbacks import NO_ANSWER


class Questioner:
    """One thread asks and waits, while another brings the answers."""

    def __init__(self, send: Callable[[bytes], object]) -> None:
        self._send = send
        self._answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._is_over = False

    def ask(self, question: bytes) -> bytes:
        if self._is_over:
            return NO_ANSWER
        self._send(question)
        return self._answers.get()

    def answer(self, answer: bytes) -> None:
        """After NO_ANSWER, no question is sent any more."""
        self._is_over |= answer == NO_ANSWER
        self._answers.put(answer)
