import json
from datetime import date

import pytest

from districting.core.errors import InputError
from districting.geo.incidents.filters import filter_mask
from districting.geo.incidents.model import Account, Incidents, Pile
from districting.geo.incidents.options import IncidentOptions
from districting.geo.incidents.severity import read_severities
from tests.geo.incidents.examples import EXPECTED, dropped, facts, read, text, warned, write


def weighted(folder, *weights, separator=","):
    rows = [["lat", "lon", "harm"], *(["41.9", "-87.65", weight] for weight in weights)]
    return write(folder, text(rows, separator))


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"first_day": "2024-03-02"}, [1, 2, 3]),
        ({"last_day": "2024-03-02"}, [0, 1]),  # the last day counts to its end
        ({"weekdays": [5, 6]}, [1, 3]),  # 2 March and 20 April 2024 were Saturdays
        ({"hours": (22, 6)}, [1, 2]),  # 05:59 is in, and 06:00 is out
        ({"hours": (6, 22)}, [0, 3]),
        ({"categories": ["LESAO", " robbery"]}, [1, 3]),
        ({"excluded_categories": "theft", "last_day": "2024-03-31"}, [1]),
    ],
)
def test_filters_on_reading_and_again_later(tmp_path, options, kept):
    path = write(tmp_path, text())
    incidents = read(path, **options)
    assert facts(incidents) == [EXPECTED[row] for row in kept]
    assert dropped(incidents) == {"filtered": 4 - len(kept)}
    assert filter_mask(read(path), IncidentOptions(**options)).nonzero()[0].tolist() == kept


def test_filters_that_leave_nothing_say_what_there_is(tmp_path):
    path = write(tmp_path, text())
    with pytest.raises(InputError, match="from 2024-03-01 to 2024-04-20"):
        read(path, first_day="2025-01-01")
    with pytest.raises(InputError, match="Did you mean 'Robbery'"):
        read(path, categories="robery")
    assert warned(read(path, categories=["theft", "arson"]), "'arson'")


def test_severity_by_category(tmp_path):
    path = write(tmp_path, text())
    assert read(path).severity.tolist() == [1, 1, 1, 1]
    assert read(path, severities={"ROBBERY": 5}).severity.tolist() == [1, 1, 1, 5]
    assert read(path, severities={"theft": 0.5, "*": 0}).severity.tolist() == [0.5, 0, 0.5, 0]


def test_a_table_of_severities(tmp_path):
    content = 'Harm index\ncategory;weight\n\nLesão;2,5\n"Theft; petty";1\n'
    assert read_severities(write(tmp_path, content.encode("cp1252"))) == {
        "Lesão": 2.5,
        "Theft; petty": 1,
    }
    for row, cause in (("b,-1", "0 or more"), ("A,2", "two severities"), ('b,"1,500"', "two ways")):
        with pytest.raises(InputError, match=f"line 2: .*{cause}"):
            read_severities(write(tmp_path, f"a,1\n{row}\n"))


@pytest.mark.parametrize("row", ["a;", "a;n/a", "a;1.200"])
def test_a_doubtful_first_severity_is_not_passed_over(tmp_path, row):
    with pytest.raises(InputError, match="line 2"):
        read_severities(write(tmp_path, f"category;severity\n{row}\nb;2\n"))


def test_a_weight_column(tmp_path):
    incidents = read(weighted(tmp_path, "2.5", '"1,500"', "0", ""), weight_column="harm")
    assert incidents.severity.tolist() == [2.5, 1500, 0]
    assert dropped(incidents) == {"malformed": 1}
    assert warned(incidents, "'harm'")
    path = weighted(tmp_path, "2,5", "1.500", separator=";")
    assert read(path, weight_column="harm").severity.tolist() == [2.5, 1500]


def test_weights_that_cannot_be_used(tmp_path):
    with pytest.raises(InputError, match="line 3, column 'harm': The weight -2 is negative"):
        read(weighted(tmp_path, "1", "-2"), weight_column="harm")
    with pytest.raises(InputError, match="another weight_column="):
        read(weighted(tmp_path, "high"), weight_column="harm")


def test_ids_are_text_and_blank_ones_are_never_the_same(tmp_path):
    ids = ["007", "7", "2E47", "2e+47", "", "", "007"]
    path = write(tmp_path, "id,lat,lon\n" + "".join(f"{name},41.9,-87.65\n" for name in ids))
    assert len(read(path)) == 7
    assert warned(read(path), "1 rows repeat the id")
    assert dropped(read(path, id_columns="id")) == {"duplicate": 1}


def test_the_most_severe_row_of_an_id_stays_in_any_order(tmp_path):
    rows = ["1,2023,Theft,41.9,-87.65\n", "1,2024,Robbery,41.91,-87.66\n"]
    for ordered in (rows, rows[::-1]):
        path = write(tmp_path, "id,year,type,lat,lon\n" + "".join(ordered))
        incidents = read(path, id_columns="id", severities={"theft": 3})
        assert incidents.category_counts() == {"Theft": 1}
        assert warned(incidents, "another place")
        assert len(read(path, id_columns=["id", "year"])) == 2


def test_a_pile_is_counted_listed_and_can_be_excluded(tmp_path):
    path = write(tmp_path, text() + ",,,41.87,-87.62\n" * 30)
    incidents = read(path)
    assert (len(incidents), incidents.piles) == (34, (Pile(-87.62, 41.87, 30),))
    assert warned(incidents, "excluded_points=[[-87.62, 41.87]]")
    without = read(path, excluded_points=[(-87.62, 41.87)])
    assert (facts(without), dropped(without), without.warnings) == (EXPECTED, {"excluded": 30}, ())
    assert warned(read(path, excluded_points=[(41.87, -87.62)]), "No incident lies at")


def test_an_account_must_add_up():
    with pytest.raises(ValueError, match="3 rows"):
        Account(3, 1, {"filtered": 1})


def test_incidents_are_saved_and_opened_again(tmp_path):
    incidents = read(write(tmp_path, text()), hours=(22, 6))
    again = Incidents.from_parts(incidents.to_parts())
    assert facts(again) == facts(incidents)
    assert (again.account, again.columns) == (incidents.account, incidents.columns)
    with pytest.raises(InputError, match="damaged"):
        Incidents.from_parts(incidents.to_parts() | {"incidents.npz": b"PK"})


def test_options_pass_through_json():
    options = IncidentOptions(
        first_day=date(2024, 1, 2), hours=(22, 6), severities={"a": 2}, excluded_points=[(1, 2)]
    )
    assert IncidentOptions.from_json(json.loads(json.dumps(options.to_json()))) == options


@pytest.mark.parametrize(
    "options",
    [
        {"hours": (6, 6)},
        {"hours": "22"},
        {"weekdays": [7]},
        {"first_day": "2024-02-01", "last_day": "2024-01-01"},
        {"severities": {"a": -1}},
        {"y_column": "lat"},
        {"colour": "red"},
    ],
)
def test_senseless_options_are_refused(options):
    with pytest.raises(InputError):
        IncidentOptions.from_json(options)
