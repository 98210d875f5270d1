"""The three analysis pages in real Chromium, with every outside request counted as a fault."""

import csv

import geopandas as gpd
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.api.test_edges import FOUR_CITIES
from tests.dashboard.tab import SOLVE_MILLISECONDS, Tab, running_dashboard
from tests.maps.chromium import HOSTILE, Map


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    with running_dashboard(tmp_path_factory.mktemp("server")) as address:
        yield address


@pytest.fixture
def tab(window, address):
    return Tab(window, address)


def solve(tab, action, words):
    tab.press(action)
    outcome = tab.page.locator(".notice", has_text=words)
    expect(outcome).to_be_visible(timeout=SOLVE_MILLISECONDS)
    tab.settle()


def expect_links(tab, count, position=0):
    expect(Map(tab.page, position).box.locator(".answer-link")).to_have_count(count)


def test_the_corridor_on_the_study_on_a_file_and_stopped_on_a_random_graph(tab, tmp_path):
    tab.go("Foot patrol")
    solve(tab, "Find the corridor", "of the workload, proven optimal")
    teams = pd.read_csv(tab.download("CSV", tmp_path))
    tab.see(f"{len(teams)} teams cover")
    tab.see(f"best answer {teams['worth'].sum():,}")
    tab.see("Cuts by family")
    expect_links(tab, len(teams))
    tab.fill("Cost of a team", 100_000)
    tab.see("out of date")
    solve(tab, "Find the corridor", "No team is worth its cost")
    expect_links(tab, 0)

    tab.choose("Run on", "A benchmark file")
    with (edges := tmp_path / "edges.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("u", "v", "weight"), (*HOSTILE[:2], 5), (*HOSTILE[1:], 2)])
    tab.upload("corridor", edges)
    solve(tab, "Find the corridor", "A connected matching of weight 5")
    expect_links(tab, 1)
    assert sorted(tab.map.names) == sorted(HOSTILE)
    tab.see(HOSTILE[1])
    tab.map.box.locator(".map-label").first.hover()
    expect(tab.page.locator(".answer-tip")).to_have_text(tab.map.names[0])

    # The compact model is far from proving this when it is stopped.
    tab.choose("Run on", "A random graph")
    tab.fill("Vertices", 600)
    tab.fill("Chance of an edge %", 0.5)
    tab.press("Advanced")
    tab.choose("Method", "compact")
    tab.press("Advanced")
    tab.press("Find the corridor")
    expect(tab.page.locator(".bounds-chart")).to_be_visible()
    solve(tab, "Stop and keep the best so far", "stopped early")
    expect(tab.map.box.locator(".answer-link").first).to_be_attached()


def test_partners_of_posts_of_a_files_cities_and_of_a_random_graph(tab, tmp_path):
    tab.go("Backup partners")
    solve(tab, "Find partners", "4 posts have 2 partners each, proven optimal")
    expect_links(tab, 4)
    shapes = gpd.read_file(tab.download("GeoJSON", tmp_path))
    assert shapes["role"].value_counts().to_dict() == {"link": 4, "place": 4}
    tab.fill("Partners each", 4)
    solve(tab, "Find partners", "Each has only 3 others")

    tab.choose("Run on", "A benchmark file")
    (cities := tmp_path / "cities.tsp").write_text(FOUR_CITIES.replace("30 40", "30 forty"))
    tab.upload("partners", cities)
    tab.fill("Partners each", 1)
    solve(tab, "Find partners", "cities.tsp, line 8")
    tab.miss("districting-uploads")
    cities.write_text(FOUR_CITIES)
    tab.upload("partners", cities)
    solve(tab, "Find partners", "A b-matching of cost 60")
    expect_links(tab, 2)

    tab.choose("Run on", "A random graph")
    solve(tab, "Find partners", "proven optimal")
    expect_links(tab, len(pd.read_csv(tab.download("CSV", tmp_path))))


def test_the_backbone_stands_beside_the_plain_tree_and_the_three_bounds(tab, tmp_path):
    tab.go("Backbone")
    tab.choose("Places", "Hot spots")
    solve(tab, "Find the backbone", "links all 12 hot spots, proven optimal")
    tab.see("The conflicts cost")
    expect_links(tab, 11)
    expect_links(tab, 11, position=1)
    expect(Map(tab.page, 1).box.locator(".leaflet-shared-pane path")).to_have_count(1)
    bounds = tab.page.locator(".st-key-tree-bounds")
    expect(bounds.locator("th")).to_contain_text(["Stable set", "LP", "Decomposition"])
    length = pd.read_csv(tab.download("CSV", tmp_path))["length_m"].sum()
    expect(bounds).to_contain_text(f"{length:,}")

    tab.choose("Run on", "A benchmark file")
    (listing := tmp_path / "path.gcc").write_text("path\n3\n2\n1\n0 1 5\n1 2 5\n0 1 1 2\n")
    tab.upload("backbone", listing)
    solve(tab, "Find the backbone", "No conflict-free tree exists")
    expect_links(tab, 2, position=1)

    tab.choose("Run on", "A random graph")
    solve(tab, "Find the backbone", "proven optimal")
    expect_links(tab, 24)
    tab.choose("Run on", "This study")
    expect_links(tab, 11)
