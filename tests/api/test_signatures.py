"""The typed signatures, their docstrings and the flags all agree with the declared options."""

import inspect
import re
import runpy
from dataclasses import dataclass

import pytest

import districting
from districting.api.arguments import documented_parameters
from districting.cli import main
from districting.cli.parser import Parser
from districting.core.errors import mention
from districting.core.options import REQUIRED, Options, option
from districting.planning.options import with_flags, with_labels
from tests.release import surface

PUBLIC = {name: getattr(districting, name) for name in districting.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
METHODS = {
    f"{name}.{member}": method
    for name, value in PUBLIC.items()
    if inspect.isclass(value)
    for member, method in vars(value).items()
    if inspect.isfunction(method) and not member.startswith("_")
}
COMMANDS = {
    "build": "build",
    "plan": "plan",
    "score": "score",
    "sweep": "sweep",
    "replay": "replay",
    "generate town": "generate_town",
    "solve": "solve",
    "tree": "spanning_tree",
    "match connected": "connected_matching",
    "match b": "b_matching",
    "analyse corridor": "corridor",
}


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(PUBLIC[name], "declared")])
def test_each_declared_option_is_a_keyword_with_its_default(name):
    parameters = inspect.signature(PUBLIC[name]).parameters
    for keyword, declared in PUBLIC[name].declared.items():
        default = parameters[keyword].default
        if declared.default is REQUIRED:
            assert default is inspect.Parameter.empty, keyword
        else:
            assert default == declared.default or (default, declared.default) == (None, {}), keyword


@pytest.mark.parametrize("name", [*FUNCTIONS, *METHODS])
def test_each_parameter_is_typed_and_documented(name):
    function = (FUNCTIONS | METHODS)[name]
    parameters = dict(inspect.signature(function).parameters)
    parameters.pop("self", None)
    assert sorted(documented_parameters(inspect.getdoc(function))) == sorted(parameters)
    for each in parameters.values():
        assert each.annotation is not each.empty
        assert each.kind is not each.VAR_KEYWORD


@pytest.mark.parametrize(("command", "function"), COMMANDS.items())
def test_each_flag_is_a_keyword(command, function):
    # These are files and other plans, which Python passes as values or to methods.
    known = {"help", "help_all", "output", "json", "instance", "file", "compare", "by_month"}
    if function == "replay":
        known |= {"plan", "study", "district_column"}
    for each in (PUBLIC[function], districting.build, *METHODS.values()):
        known |= set(inspect.signature(each).parameters)
    assert {action.dest for action in parser_of(command)._actions} <= known


def parser_of(command):
    parser = main._parser(command.split()[0])
    for word in command.split():
        parser = surface._subcommands(parser)[word]
    return parser


@pytest.mark.parametrize("command", surface.flags())
def test_help_fits_a_screen_and_its_examples_parse(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    parser = parser_of(command)
    lines = parser.format_help().splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert len(parser.examples) == 2 or surface._subcommands(parser)
    for example in parser.examples:
        main._parser(example.split()[0]).parse_args(example.split())
    for action in parser._actions:
        assert all(flag in parser.format_help(everything=True) for flag in action.option_strings)


@dataclass(frozen=True)
class Patrol(Options):
    top_speed: float = option(50.0, "Top speed", "How fast.", low=5, high=130, unit="km/h")


def test_one_field_makes_a_checked_and_saved_flag():
    parser = Parser()
    parser.add_options(Patrol)
    patrol = Patrol.from_keywords(vars(parser.parse_args(["--top-speed", "80"])))
    assert Patrol.from_json(patrol.to_json()) == Patrol(80)
    assert "How fast. Default: 50." in parser.format_help(everything=True)
    for wrong in (131, "fast", None, float("nan")):
        with pytest.raises(districting.InputError, match=r"top_speed= must be .* from 5 to 130"):
            Patrol(wrong)


@pytest.mark.parametrize(
    ("keyword", "value", "flag", "label"),
    [
        ("first_day", None, "--from", "“First day”"),
        ("x_column", "East m", '--x-column "East m"', "“Longitude or X” set to East m"),
        ("islands", "drop", "--islands drop", "“Separate pieces” set to Keep the largest"),
        ("warm_start", False, "--no-warm-start", "“Warm start” switched off"),
        ("shifts", [[7, 19], [19, 7]], "--shifts 7-19,19-7", "“Shifts” set to 7-19,19-7"),
        (
            "excluded_points",
            [[-87.5, 41]],
            "--exclude-point=-87.5,41",
            "“Leave out piles” set to -87.5,41",
        ),
    ],
)
def test_each_front_end_spells_an_option_in_its_own_way(keyword, value, flag, label):
    assert with_flags(mention(keyword, value)) == flag
    assert with_labels(mention(keyword, value)) == label


def test_the_reference_is_current():
    for path, page in runpy.run_path(str(surface.ROOT / "scripts/reference.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == page, "Run scripts/reference.py."


def test_a_value_may_begin_with_a_minus_sign():
    """This rests on a private attribute of argparse."""
    arguments = parser_of("build").parse_args(["--bbox", "-87.6,41.8,-87.5,41.9"])
    assert arguments.bbox == "-87.6,41.8,-87.5,41.9"


def test_every_mention_in_the_source_names_an_option():
    sources = (
        path.read_text(encoding="utf-8") for path in surface.ROOT.glob("districting/**/*.py")
    )
    mentioned = {name for text in sources for name in re.findall(r"mention\(.(\w+)['\"]", text)}
    flags = {flag for command in surface.flags().values() for flag in command}
    assert len(mentioned) > 30
    assert {with_flags(mention(name)) for name in mentioned} <= flags
