import shlex

import pytest

from districting.cli.parser import Parser
from districting.core.errors import InputError
from districting.geo.incidents.options import IncidentOptions


def parsed(line, *more):
    parser = Parser()
    parser.add_options(IncidentOptions)
    return IncidentOptions.from_keywords(vars(parser.parse_args([*shlex.split(line), *more])))


def test_no_flags_are_the_defaults():
    assert parsed("") == IncidentOptions()


def test_flags_become_options(tmp_path):
    table = tmp_path / "harm.csv"
    table.write_text("category,severity\nTheft,2\nArson,3\n")
    options = parsed(
        "--from 2023 --to 2024-02 --weekdays sat-mon,Wednesday --hours 22:30-6 --category a b "
        "--category 'c, d' --id-column year number --exclude-point=-87.6,41.9 --severity",
        str(table),
        "Theft=0.5",
    )
    assert options == IncidentOptions(
        first_day="2023-01-01",
        last_day="2024-02-29",
        weekdays=(0, 2, 5, 6),
        hours=(22.5, 6),
        categories=("a", "b", "c, d"),
        id_columns=("year", "number"),
        excluded_points=[(-87.6, 41.9)],
        severities={"Theft": 0.5, "Arson": 3},
    )


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("--from 01/02/2024", "2024-01-31"),
        ("--to 2024-02-30", "2024-01-31"),
        ("--hours night", "22-6"),
        ("--hours 7-3pm", "7pm-3am"),
        ("--hours 13pm-3am", "7pm-3am"),
        ("--hours 7-25", "0 to 24"),
        ("--weekdays s", "mon-fri"),
        ("--exclude-point 5", "-87.63,41.88"),
        ("--severity Theft=high", "a number"),
        ("--severity Theft", "NAME=N"),
    ],
)
def test_a_bad_value_is_met_with_a_good_one(line, remedy):
    with pytest.raises(InputError, match=remedy):
        parsed(line)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("7pm-3am", (19, 3)),
        ("7:30 P.M. to 3 a.m.", (19.5, 3)),
        ("12am-12pm", (0, 12)),
        ("noon-midnight", (12, 0)),
        ("0700-1530", (7, 15.5)),
        ("700-1500", (7, 15)),
    ],
)
def test_hours_as_people_write_them(text, hours):
    assert parsed("--hours", text).hours == hours
