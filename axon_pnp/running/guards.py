"""The surroundings that any computation runs in."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from axon_pnp.errors import InputError, RunError, RunInterrupted
from axon_pnp.parallel import Comm


@contextmanager
def computing(comm: Comm) -> Iterator[None]:
    """Use one BLAS thread a rank, and end all ranks if one of them fails unforeseen."""
    try:
        with threadpool_limits(1):
            yield
    except (InputError, RunError, RunInterrupted):
        raise  # these are raised on all ranks alike
    except KeyboardInterrupt:
        if comm.size > 1:  # the others may be waiting where they cannot notice it
            comm.Abort(128 + signal.SIGINT)
        raise
    except Exception:
        if comm.size > 1:  # the others would wait for ever
            traceback.print_exc()
            comm.Abort(1)
        raise


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Collect SIGINT and SIGTERM in a list, so that a run can end between two steps."""
    received: list[int] = []
    numbers = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    earlier = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in numbers
    }
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)
