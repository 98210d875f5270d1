"""What the generators of matching and tree instances share: a seed, one file, and its report."""

import argparse
from pathlib import Path

from districting.cli.console import add_json_argument, print_json
from districting.core.files import write_files


def add_file_arguments(parser: argparse.ArgumentParser, formats: str) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=formats)
    add_json_argument(parser)


def deliver_instance(arguments: argparse.Namespace, content: bytes, **counts: int) -> int:
    """Write the file, and say how many vertices, edges or other things it has."""
    write_files({arguments.output: content})
    if arguments.json:
        sizes = {f"num_{things}": count for things, count in counts.items()}
        print_json(
            {"instances": [{"file": str(arguments.output), **sizes, "seed": arguments.seed}]}
        )
    else:
        sizes_in_words = ", ".join(f"{count:,} {things}" for things, count in counts.items())
        print(f"Wrote {arguments.output}: {sizes_in_words}.")
    return 0
