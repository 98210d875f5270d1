"""Run the command line as ``python -m districting``."""

from districting.cli.main import main

raise SystemExit(main())
