"""A worker process. It reads pickles from its parent: the module path, a function, then items."""

import os
import pickle
import signal
import sys


def serve() -> None:
    # Ctrl-C reaches all of a terminal's processes, and is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders, answers = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Nothing that a library prints may get among the answers.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        sys.path[:] = pickle.load(orders)
        from districting.workers.tasks import attempt

        function = pickle.load(orders)
        while True:
            pickle.dump(attempt(function, pickle.load(orders)), answers)
            answers.flush()
    except (EOFError, OSError):
        os._exit(0)


if __name__ == "__main__":
    serve()
