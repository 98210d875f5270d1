"""``districting build``: write the weighted graph of an area and its incidents."""

import argparse

from districting.cli.console import ProgressLine, add_json_argument, add_output_argument, print_json
from districting.cli.study_options import (
    add_study_arguments,
    input_files,
    print_study,
    print_study_warnings,
    study_fields,
    study_request,
)
from districting.core.files import write_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    add_output_argument(
        parser, "an instance such as .in or .json, or a whole .study; without it, only report"
    )
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.planning.exports.files import check_study_outputs, study_files
    from districting.planning.study.build import build_study

    check_study_outputs(arguments.output, input_files(arguments))
    request = study_request(arguments)
    with ProgressLine() as progress:
        study = build_study(request, progress.on_step)
    instance = study.instance
    write_files(study_files(study, (), arguments.output))
    if arguments.json:
        print_study_warnings(study)
        sizes = {"num_vertices": instance.graph.num_vertices, "num_edges": instance.graph.num_edges}
        print_json({**sizes, "total_weight": instance.total_weight, **study_fields(study)})
    else:
        print_study(study)
        for path in arguments.output:
            print(f"Wrote {path}.")
    return 0
