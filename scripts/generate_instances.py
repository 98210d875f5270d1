#!/usr/bin/env python3
"""Run ``districting generate ARGS`` from this checkout. It needs only Python, like scripts/run."""

import runpy
import sys
from pathlib import Path

sys.argv[1:] = ["generate", *(sys.argv[1:] or ["--help"])]
runpy.run_path(str(Path(__file__).with_name("run")), run_name="__main__")
