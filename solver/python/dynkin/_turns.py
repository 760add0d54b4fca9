"""PETSc serves one thread at a time, so the threads of a process take turns."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_forked_in_use = False


def _note_fork() -> None:
    global _forked_in_use
    _forked_in_use = _lock.locked()


os.register_at_fork(after_in_child=_note_fork)


@contextmanager
def turn() -> Iterator[None]:
    if _forked_in_use:
        raise RuntimeError("this process was forked while another thread was solving, so it cannot "
                           'solve; start it with multiprocessing.get_context("spawn")')
    with _lock:
        yield
