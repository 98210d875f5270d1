"""``districting build``: write the weighted graph of an area and its incidents."""

import argparse
from pathlib import Path

from districting.cli.console import ProgressLine, add_json_argument, print_json
from districting.cli.study_options import (
    add_study_arguments,
    print_study,
    print_study_warnings,
    study_fields,
    study_request,
)
from districting.core.files import check_writable, write_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="INSTANCE",
        help="a .in or .json file, gzipped if it ends in .gz; without it, only report",
    )
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.instances import check_instance_path, instance_bytes
    from districting.planning.study_request import build_study

    for path in arguments.output:
        check_instance_path(path)
        check_writable(path)
    request = study_request(arguments)
    with ProgressLine() as progress:
        study = build_study(request, progress.on_step)
    instance = study.instance
    write_files({path: instance_bytes(instance, path) for path in arguments.output})
    if arguments.json:
        print_study_warnings(study)
        sizes = {"num_vertices": instance.graph.num_vertices, "num_edges": instance.graph.num_edges}
        print_json({**sizes, "total_weight": instance.total_weight, **study_fields(study)})
    else:
        print_study(study)
        for path in arguments.output:
            print(f"Wrote {path}.")
    return 0
