"""Functions for workers to import."""

import os
import time
from pathlib import Path

from districting.core.errors import InputError


class Squarer:
    """Squares numbers, misbehaves on request, and notes each process that unpickles it."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / "openings").open("a") as file:
            print(os.getpid(), file=file)

    @property
    def openings(self):
        return (self.folder / "openings").read_text().split()

    def __call__(self, item):
        print("chatter on standard output")
        if item == "refuse":
            raise InputError("Not this one.")
        if item == "hang":
            time.sleep(3600)
        if item == "die" or (item == "die once" and not (self.folder / "died").exists()):
            (self.folder / "died").touch()
            os._exit(1)
        return 0 if item == "die once" else item**2
