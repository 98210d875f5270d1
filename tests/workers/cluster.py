"""A real Dask scheduler with workers, each a process of its own on 127.0.0.1."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from distributed import Client

ROOT = Path(__file__).resolve().parents[2]
_PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


def wait_until(is_so):
    deadline = time.monotonic() + 300
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def running_cluster(folder, workers):
    address = free_address()
    with ExitStack() as stack, (folder / "cluster.log").open("wb") as log:

        def start(program, *words):
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.{program}", *words, *_PRIVATE],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)},
                stdout=log,
                stderr=log,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", address.rpartition(":")[2])
        options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
        started = [start("dask_worker", address, *options) for _ in range(workers)]
        with Client(address, timeout=120, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == workers)
        yield Cluster(address, scheduler, started)
