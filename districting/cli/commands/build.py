"""``districting build``: write the weighted graph of an area and its incidents."""

import argparse

from districting.cli.console import ProgressLine, print_json, print_warnings
from districting.cli.parser import Parser
from districting.cli.studies import build, input_files, print_study, study_fields
from districting.core.files import write_files
from districting.planning.study.options import StudyRequest


def add_arguments(parser: Parser) -> None:
    parser.add_options(StudyRequest)
    parser.add_output("Write a .study, or an instance such as .in or .json.")
    parser.examples = (
        "build --streets roads.shp --incidents calls.csv -o city.study",
        "build --sample -o mesa.in",
    )


def run(arguments: argparse.Namespace) -> int:
    from districting.planning.exports.files import check_study_outputs, study_files

    check_study_outputs(arguments.output, input_files(arguments))
    with ProgressLine() as progress:
        study = build(arguments, progress.on_step)
    instance = study.instance
    write_files(study_files(study, (), arguments.output))
    if arguments.json:
        print_warnings(study.warnings)
        sizes = {"num_vertices": instance.graph.num_vertices, "num_edges": instance.graph.num_edges}
        print_json({**sizes, "total_weight": instance.total_weight, **study_fields(study)})
    else:
        print_study(study, as_graph=True)
        for path in arguments.output:
            print(f"Wrote {path}.")
    return 0
