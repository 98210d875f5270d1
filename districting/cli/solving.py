"""The SOLVING options, in groups that several commands share."""

import argparse
from dataclasses import fields
from enum import StrEnum
from pathlib import Path
from typing import Any

from districting.partition.options import (
    DEFAULT_TIME_LIMIT,
    Compactness,
    CutOptions,
    Method,
    Objective,
)


def add_solving_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("solving")
    group.add_argument("-k", type=int, required=True, help="the number of districts")
    add_goal_arguments(group)
    group.add_argument(
        "--tolerance",
        type=float,
        default=0.0,
        metavar="PERCENT",
        help="accept districts this close to the mean, and put the effort into shape (default 0)",
    )
    group.add_argument(
        "--start-from", type=Path, metavar="PLAN", help="change this plan as little as possible"
    )
    group.add_argument(
        "--lock", type=Path, metavar="FILE", help="districts to keep, or places to pin to one"
    )
    add_method_argument(group, Method)
    add_limit_and_seed(group, DEFAULT_TIME_LIMIT)

    models = parser.add_argument_group("named models")
    models.add_argument(
        "--no-warm-start", action="store_true", help="let the model work without the search's plan"
    )
    for part in fields(CutOptions):
        models.add_argument(
            f"--no-{part.name.replace('_', '-')}",
            dest=part.name,
            action="store_false",
            help=f"cut models: switch off {part.name.replace('_', ' ')}",
        )


def add_goal_arguments(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--objective",
        choices=[choice.value for choice in Objective],
        default=Objective.MAX_MIN,
        help="raise the lightest district (default), lower the heaviest, or narrow their range",
    )
    group.add_argument(
        "--compactness",
        choices=[choice.value for choice in Compactness],
        default=Compactness.CUT_EDGES,
        help="prefer few streets between districts (default), or short trips to incidents",
    )


def add_method_argument(group: argparse._ActionsContainer, methods: type[StrEnum]) -> None:
    group.add_argument(
        "--method",
        choices=[method.value for method in methods],
        default="auto",
        metavar="NAME",
        help=f"one of {', '.join(methods)} (default auto)",
    )


def add_time_limit(group: argparse._ActionsContainer, time_limit: float) -> None:
    group.add_argument(
        "--time-limit",
        type=float,
        default=time_limit,
        metavar="SECONDS",
        help="default %(default)g",
    )


def add_limit_and_seed(group: argparse._ActionsContainer, time_limit: float) -> None:
    add_time_limit(group, time_limit)
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `districting.partition.solve.solve` that the flags set."""
    parts = {part.name: getattr(arguments, part.name) for part in fields(CutOptions)}
    return {
        "method": arguments.method,
        "time_limit": arguments.time_limit,
        "seed": arguments.seed,
        "warm_start": not arguments.no_warm_start,
        "cut_options": CutOptions(**parts),
    }
