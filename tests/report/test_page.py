"""The report as a client meets it: in a browser, on paper and in a spreadsheet."""

import base64
import csv
import html
import itertools
import re

import pytest
import shapely
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By

from tests.report.awkward import FIELD, FORMULA, SCRIPT
from tests.sites import on_map

BOX = "const box = (each) => { const b = each.getBoundingClientRect(); return [b.left, b.top, b.right, b.bottom]; };"


@pytest.fixture(scope="module")
def page(delivered):
    return (delivered.folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def figure(delivered, browser):
    """The map of the protection zones, in the middle of the window."""
    browser.get((delivered.folder / "report.html").as_uri())
    figure = browser.find_element(By.ID, "figure-1")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", figure)
    ActionChains(browser).pause(0.5).perform()
    yield figure
    assert browser.get_log("browser") == []


def box_of(figure, selector):
    script = BOX + "return box(arguments[0].querySelector(arguments[1]))"
    return shapely.box(*figure.parent.execute_script(script, figure, selector))


def point_at(figure, point):
    actions = ActionChains(figure.parent, duration=0)
    actions.w3c_actions.pointer_action.move_to_location(round(point.x), round(point.y))
    actions.perform()
    return figure.find_element(By.CLASS_NAME, "tip").text.splitlines()


def metres_a_pixel(figure):
    count, unit = figure.find_element(By.CSS_SELECTOR, "[id=scale-text]").text.split()
    left, _, right, _ = box_of(figure, "[id=scale-bar]").bounds
    return float(count) * {"m": 1, "km": 1000}[unit] / (right - left)


WELL = "[id^=layer-wells-] use"
ZONE = "[id^=layer-computed_zones-]"


def test_names_stay_text(delivered, page, figure):
    assert page.count("<script") == 1
    assert html.unescape(page).count(SCRIPT) > 8
    assert figure.parent.title == SCRIPT
    for path in delivered.folder.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]
    assert set(delivered.table("sources").well) == set(delivered.capture_zones.well) == {FORMULA}
    assert delivered.table("parcels").parcel.str.startswith(FORMULA).all()


def test_nothing_is_written_outside_the_output_folder(delivered):
    outside = [path.name for path in delivered.folder.parents[1].rglob("*") if delivered.folder not in path.parents]
    assert outside == ["deep", "results"]


def test_the_page_needs_nothing_else_and_is_small_with_an_orthophoto(page):
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"#][^"]*)"', page)} == {"data:"}
    assert "data:image/jpeg" in page
    assert len(page.encode()) < 15e6


def test_it_is_in_the_readers_order_and_numbered(page):
    titles = re.findall(r"<h2>(?:<span[^>]*>(.*?)</span> )?(.*?)</h2>", page)
    assert titles[:6] == [
        ("", "Summary"),
        ("1", "The zones"),
        ("2", "How far the results can be trusted"),
        ("3", "Flow regimes"),
        ("4", "The site"),
        ("5", "Method"),
    ]
    assert all(label.startswith("Appendix") for label, _ in titles[6:])
    for kind, tag in (("Figure", "<figure"), ("Table", "<table")):
        assert re.findall(rf"<b>{kind} (\d+)\.", page) == [str(number + 1) for number in range(page.count(tag))]


def test_layers_switch(figure):
    zones = figure.find_elements(By.CSS_SELECTOR, "[id^=layer-protection_zones-]")
    assert zones and all(zone.is_displayed() for zone in zones)
    for layer in ("protection_zones", "basemap"):
        figure.find_element(By.CSS_SELECTOR, f"input[value='layer-{layer}-']").click()
    assert not any(zone.is_displayed() for zone in zones)
    assert not figure.find_element(By.CSS_SELECTOR, "image").is_displayed()
    assert not [line for line in point_at(figure, box_of(figure, WELL).centroid) if line.startswith("inner")]


def test_the_pointer_tells_what_lies_under_it(figure):
    *features, place = point_at(figure, box_of(figure, WELL).centroid)
    assert features[0] == f"{FORMULA}: takes 5.79 l/s"
    assert [line.rpartition(",")[0] for line in features[1:3]] == ["inner", FIELD]
    assert features[3].startswith(f"Parcel {FORMULA}:")
    assert [float(each) for each in re.findall(r"\d+", place)] == pytest.approx(on_map(2002.5, 2002.5), abs=1.5)


def test_a_map_zooms_and_pans_and_keeps_its_scale_true(delivered, figure):
    well = box_of(figure, WELL)
    zone = box_of(figure, ZONE)
    _, south, _, north = delivered.capture_zones.query("time_d == 365.25").total_bounds
    wheel = ScrollOrigin.from_viewport(round(well.centroid.x), round(well.centroid.y))
    ActionChains(figure.parent).scroll_from_origin(wheel, 0, -200).pause(0.2).perform()
    zoomed = box_of(figure, ZONE)
    assert zoomed.area == pytest.approx(4 * zone.area, rel=0.02)
    assert box_of(figure, WELL).bounds == pytest.approx(well.bounds, abs=1.5)  # it keeps its place and its size
    assert (zoomed.bounds[3] - zoomed.bounds[1]) * metres_a_pixel(figure) == pytest.approx(north - south, rel=0.02)

    point_at(figure, well.centroid)
    ActionChains(figure.parent, duration=0).click_and_hold().move_by_offset(60, -40).release().perform()
    moved = box_of(figure, WELL).centroid
    assert (moved.x - well.centroid.x, moved.y - well.centroid.y) == pytest.approx((60, -40), abs=1.5)
    assert point_at(figure, moved)[0].startswith(FORMULA)

    figure.find_element(By.CSS_SELECTOR, "button[title^=Show]").click()
    assert box_of(figure, ZONE).bounds == pytest.approx(zone.bounds, abs=0.5)
    figure.find_element(By.CSS_SELECTOR, "button[title='Zoom in']").click()
    assert box_of(figure, ZONE).area == pytest.approx(4 * zone.area, rel=0.02)


def test_everything_on_a_map_but_its_furniture_zooms(figure):
    script = """return [...document.querySelectorAll("[data-map] [id=map] :is(image, [id^=layer-])")].filter(
        (each) => !each.closest(".content")).length"""
    assert figure.parent.execute_script(script) == 0
    assert figure.parent.find_elements(By.CSS_SELECTOR, ".content image[id^=layer-regimes-]")


def test_no_names_collide_on_any_map(figure):
    names = "[id^=layer-] text, [id=scale-text] text"
    script = f"""{BOX} return [...document.querySelectorAll("[data-map]")].map((map) =>
        [...map.querySelectorAll("{names}")].filter((text) => !/rotate\\((?!-0 )/.test(text.outerHTML)).map(box))"""
    maps = figure.parent.execute_script(script)
    assert sum(map(len, maps)) > 30
    for boxes in maps:
        shapes = [shapely.box(*box).buffer(-1) for box in boxes]
        assert not any(first.intersects(second) for first, second in itertools.combinations(shapes, 2))


def test_boundaries_lie_under_the_zones(page):
    maps = [figure for figure in page.split("<figure")[1:] if 'id="layer-zones-' in figure]
    with_boundaries = [each for each in maps if 'id="layer-boundaries-' in each]
    assert with_boundaries
    for each in with_boundaries:
        lines = [match.start() for match in re.finditer(r'id="layer-boundaries-\d+">\s*<path', each)]
        assert max(lines) < each.index('id="layer-zones-')


def test_it_prints_and_fits_a_narrow_window(figure):
    browser = figure.parent
    pages = re.findall(rb"/Type /Page\b", base64.b64decode(browser.print_page()))
    assert 8 <= len(pages) <= 25
    browser.set_window_size(500, 900)
    overflow = browser.execute_script("return document.body.scrollWidth - document.body.clientWidth")
    browser.set_window_size(1000, 1100)
    assert overflow == 0
