"""The page in a real browser, against files that h5py reads and the other commands make."""

import json
import re
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from browsing import LAPTOP, TABLET, run, served
from PIL import Image
from playwright.sync_api import expect

NASTY = "<img src=x onerror=alert(1)> & 'é'"
BODY = "heart.cells = 4000\ntime = { rate_hz = 500, samples = 281 }\n"
RECIPE = f"""{BODY}electrodes = {{ belts = 10, per_belt = 16 }}
case = [
  {{ name = "healthy" }},
  {{ name = "zone", zones = [{{ site = "anteroseptal", diameter_mm = 40 }}] }},
  {{ name = "{NASTY}" }},
]"""


@pytest.fixture
def bank():
    Path("r.toml").write_text(RECIPE, encoding="utf-8")
    run("bank r.toml -o b.h5")


def readings(page):
    """The electrode's label, the sample, and each side's volts."""
    label, values = page.locator("#reading").inner_text().removesuffix(" mV").rsplit(": ", 1)
    volts = [
        1e-3 * float(value.replace("−", "-").replace("none", "nan"))
        for value in values.split(" | ")
    ]
    return label, int(page.locator("#time").input_value()), volts


def eventually(page, holds):
    for _ in range(600):
        if page.locator("#reading").inner_text() and holds():
            return
        page.wait_for_timeout(50)
    pytest.fail(f"the page stayed at: {page.locator('footer, #problem').all_inner_texts()}")


def expect_values(page, *sides):
    """Each side is a file, a case's index and a conductor."""

    def agree():
        (label, sample, volts), stored = readings(page), []
        for path, case, conductor in sides:
            with h5py.File(path) as file:
                column = list(file["electrodes/label"].asstr()).index(label)
                stored.append(file["maps"][conductor][case, sample, column])
        return all(stored) and volts == pytest.approx(stored, rel=1e-4)

    eventually(page, agree)


def picture(page, panel):
    return page.locator(f"#{panel} canvas").evaluate("canvas => canvas.toDataURL()")


def click(page, panel, x, y):
    """At these shares of the panel's width and height."""
    canvas = page.locator(f"#{panel} canvas")
    box = canvas.bounding_box()
    canvas.click(position={"x": x * box["width"], "y": y * box["height"]})


def saved(page, button):
    with page.expect_download() as download:
        page.locator(button).click()
    download.value.save_as(download.value.suggested_filename)
    return download.value.suggested_filename


def scrub(page, sample):
    page.locator("#time").fill(str(sample))
    eventually(page, lambda: readings(page)[1] == sample)


def test_a_bank_is_scrubbed_switched_and_compared(bank, view):
    page = view("b.h5")
    expect_values(page, ("b.h5", 0, "bounded"))
    assert not page.evaluate("document.createElement('canvas').getContext('webgl')")
    panels = ["body", "heart", "map", "leads", "electrode", "loops"]
    before = [picture(page, panel) for panel in panels]
    scrub(page, 90)
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#instant")).to_have_text("200 ms")
    assert all(picture(page, panel) != old for panel, old in zip(panels, before, strict=True))
    scrub(page, 85)

    # The sheet runs from the right side, through the front, to the left in its middle.
    click(page, "map", 0.525, 0.4)
    eventually(page, lambda: readings(page)[0].endswith("e4"))
    page.locator("#cases").select_option("zone")
    expect_values(page, ("b.h5", 1, "bounded"))
    page.locator("#against").select_option(label="healthy")
    expect_values(page, ("b.h5", 1, "bounded"), ("b.h5", 0, "bounded"))
    page.locator("#against").select_option(label="the other conductor")
    expect_values(page, ("b.h5", 1, "bounded"), ("b.h5", 1, "homogeneous"))

    page.locator("#play").click()
    eventually(page, lambda: readings(page)[1] > 95)


def test_the_saved_map_is_red_and_blue_where_the_file_says(bank, view):
    page = view("b.h5")
    expect_values(page, ("b.h5", 0, "bounded"))
    pixels = np.array(Image.open(saved(page, "#map [title^=Save]")).convert("RGB"), float)
    with h5py.File("b.h5") as file:
        volts = file["maps/bounded"][0, readings(page)[1]]
        x, y, z = file["electrodes/position"][()].T
    sheet = pixels[64:-116, 76:-36]
    across = (np.degrees(np.arctan2(y, x)) + 90.1) % 360 / 360
    down = (0.02 + (z.max() - z) / np.ptp(z)) / 1.04
    # Each electrode has a dot, so the colour is read just beside it, towards the middle.
    rows = down * len(sheet) + 3 * np.sign(0.5 - down)
    red, green, blue = sheet[rows.astype(int), (across * sheet.shape[1] + 10).astype(int)].T
    assert np.corrcoef(np.sign(red - blue) * (247 - green), volts)[0, 1] > 0.97


def test_the_wave_on_the_heart_is_the_exported_moments(bank, view):
    page = view("b.h5 --case zone")
    scrub(page, 84)
    run("export b.h5 --case zone --what moments -o m.npy")
    shown = page.evaluate("async () => [...(await import('./fields.js')).heartColumns()[0].values]")
    with h5py.File("b.h5") as file:
        truth = 1e3 * np.load("m.npy")[84] / file["cells/area"][()]
    assert truth.max() > 1
    np.testing.assert_allclose(shown, truth, atol=1e-4 * truth.max())


def test_an_edit_changes_the_ecg_and_its_recipe_remakes_it(bank, view):
    page = view("b.h5")
    scrub(page, 100)
    healthy = picture(page, "leads")
    page.get_by_label("Zone", exact=True).check()
    click(page, "heart", 0.55, 0.6)
    eventually(page, lambda: picture(page, "leads") != healthy)
    page.get_by_label("diameter, mm", exact=True).fill("44")
    page.get_by_label("slowdown", exact=True).fill("2.5")
    page.get_by_label("Stimulus", exact=True).check()
    click(page, "heart", 0.65, 0.45)
    page.get_by_text("Place and tilt").click()
    page.get_by_label("tilt right, °", exact=True).fill("20")
    page.get_by_label("up, mm", exact=True).fill("300")
    wanted = (
        "async () => (await import('./state.js')).state.sides[0].heart.zones[0].centerMm[2] < 295"
    )
    eventually(page, lambda: page.evaluate(wanted))

    name = saved(page, "#save-recipe")
    recipe = tomllib.loads(Path(name).read_text(encoding="utf-8"))
    [case], heart = recipe["case"], recipe["heart"]
    assert (heart["tilt_right_deg"], heart["center_mm"], len(case["stimuli"])) == (
        20,
        [36, 32, 300],
        5,
    )
    assert (case["zones"][0]["diameter_mm"], case["zones"][0]["slowdown"]) == (44, 2.5)
    run(f"bank {name} -o edited.h5")
    expect_values(page, ("edited.h5", 0, "bounded"))

    good = picture(page, "leads")
    page.get_by_label("forward, mm, typed").fill("140")
    page.keyboard.press("Enter")
    expect(page.locator("#problem")).to_contain_text(re.compile("heart.*wall", re.S))
    expect(page.get_by_label("forward, mm, typed")).to_have_value("36")
    assert picture(page, "leads") == good

    page.locator("#revert").click()
    expect_values(page, ("b.h5", 0, "bounded"))
    expect(page.locator("#problem")).to_be_hidden()


def test_a_zone_is_placed_where_the_heart_is_clicked(bank, view):
    page = view("b.h5")
    page.get_by_label("Zone", exact=True).check()
    # Seen from the front and a little to the left, the screen's right is the subject's left.
    click(page, "heart", 0.7, 0.3)
    zones = "async () => (await import('./state.js')).state.sides[0].heart.zones"
    eventually(page, lambda: page.evaluate(zones))
    x, y, z = np.array(page.evaluate(zones)[0]["centerMm"]) - [36, 32, 333]
    assert x > 0 and y > 30 and z > 15


@pytest.mark.parametrize("viewport", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_names_stay_text_and_the_page_fits(bank, view, viewport):
    page = view("b.h5", viewport)
    page.locator("#search").fill("IMG src")
    expect(page.locator("#cases option")).to_have_text([NASTY])
    page.locator("#cases").select_option(NASTY)
    page.locator("#against").select_option(label="the other conductor")
    expect_values(page, ("b.h5", 2, "bounded"), ("b.h5", 2, "homogeneous"))
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]
    assert tomllib.loads(Path(saved(page, "#save-recipe")).read_text(encoding="utf-8"))["case"] == [
        {"name": NASTY}
    ]


def test_a_million_cases_can_be_searched(view):
    small = BODY + "electrodes = { belts = 4, per_belt = 8 }\npopulation.count = 1_000_000"
    Path("p.toml").write_text(small)
    page = view("p.toml")
    expect(page.locator("#found")).to_have_text("The first 200 of 1,000,000")
    page.locator("#search").fill("876543")
    expect(page.locator("#cases option")).to_have_text(["case-876543"])
    page.locator("#cases").select_option("case-876543")
    run("bank p.toml --shard 876543/1000000 -o one.h5")
    expect_values(page, ("one.h5", 0, "bounded"))


def test_the_published_recipe_opens_with_no_file(view):
    expect(view().locator("#cases option")).to_have_count(21)


def test_a_meshed_heart_is_edited_too(view):
    Path("h.toml").write_text(
        """conductors = ["bounded"]
        anatomy = { heart_edge_mm = 10, torso_edge_mm = 45 }
        electrodes = { belts = 6, per_belt = 12 }
        time = { rate_hz = 250, samples = 151 }"""
    )
    page = view("h.toml")
    scrub(page, 50)
    before = readings(page)
    page.get_by_label("Zone", exact=True).check()
    click(page, "heart", 0.5, 0.5)
    eventually(page, lambda: readings(page) != before)
    run(f"bank {saved(page, '#save-recipe')} -o edited.h5")
    expect_values(page, ("edited.h5", 0, "bounded"))

    run("invert edited.h5 --method tikhonov0 -o e.h5")
    expect(view("e.h5").locator("#instant")).to_have_text(re.compile(r"^1[4-9]\d ms$"))


def test_a_measurement_and_an_estimate_stand_beside_their_truth(bank, view):
    run("rig record b.h5 --case zone -o raw.edf")
    run("acquire raw.edf -o m.h5")
    page = view("m.h5 --truth b.h5 --case zone")
    error = json.loads(run("compare m.h5 --truth b.h5 --case zone --json"))["errors"][
        "qrs_error_percent"
    ]
    expect(page.locator("#notes")).to_contain_text(f"QRS is {error:.2f} % off")
    eventually(page, lambda: len(readings(page)[2]) == 2)
    measured, truth = readings(page)[2]
    assert measured != truth and measured == pytest.approx(truth, rel=0.05)
    page.locator("#against").select_option(label="nothing")
    expect_values(page, ("m.h5", 0, "measured"))

    run("invert m.h5 --recipe r.toml --method tikhonov0 --sources 500 -o e.h5")
    page = view("e.h5 --truth b.h5 --case zone")
    expect(page.locator("#heart")).to_be_visible()
    columns = (
        "async () => (await import('./fields.js')).heartColumns().map(column => [...column.values])"
    )
    found, true, difference = np.array(page.evaluate(columns))
    assert 0.6 < np.corrcoef(found, true)[0, 1] < 0.99 and 0.5 < found.std() / true.std() < 1.2
    np.testing.assert_allclose(difference, found - true, atol=1e-5)
    expect(view("e.h5").locator("#heart")).to_be_visible()


def test_the_desk_follows_a_live_rig_and_its_verdicts_are_those_of_acquire(bank, view):
    Path("rig.toml").write_text("frame = { planes = 5, sweeps = 3 }\namplifier.gain_db = 70")
    rig = "b.h5 --case healthy --rig rig.toml --seed 2"
    with served(f"rig serve {rig} --speed 6") as stream:
        page = view(stream)
        expect(page.locator("#plane")).to_contain_text("Plane")
        early = picture(page, "channels")
        expect(page.locator("#sweeps button").first).to_be_visible()
        assert page.locator("#sweeps button").count() < 15 and picture(page, "channels") != early
        expect(page.locator("#clock")).to_contain_text("ended")
        expect(page.locator("#sweeps button")).to_have_count(15)
    expect(page.locator("#alarms")).to_contain_text(re.compile("(?=.*POSTURE)(?=.*OVERRANGE)"))

    run(f"rig record {rig} -o raw.edf")
    beats = len(json.loads(run("rhythm raw.edf --json"))["beats_s"])
    expect(page.locator("#rhythmogram canvas")).to_have_attribute(
        "aria-label", re.compile(f"^Rhythm: {beats} beats")
    )
    scatter = page.locator("#scatter canvas")
    whole = scatter.get_attribute("aria-label")
    page.locator("#rhythmogram [title='Zoom in']").click()
    expect(scatter).not_to_have_attribute("aria-label", whole)

    page.locator("#sweeps button", has_text="2:1").click()
    page.locator("#reject").click()
    expect(page.locator("#sweep")).to_contain_text("rejected by the user")
    expect(page.locator("#flags")).to_have_text("acquire --reject 2:1")
    run("acquire raw.edf --reject 2:1 -o same.h5")
    run("acquire raw.edf -o plain.h5")
    desk, same, plain = (
        h5py.File(name)["maps/measured"][0]
        for name in [saved(page, "#save-measurement"), "same.h5", "plain.h5"]
    )
    assert np.abs(desk - same).max() < 1e-8 and np.abs(desk - plain).max() > 1e-6
    expect_values(page, ("measurement.h5", 0, "measured"))


def test_a_recording_without_maps_still_has_its_rhythm(bank, view):
    run("rig record b.h5 --case healthy --rig telemetry --duration-s 120 -o t.edf")
    page = view("t.edf")
    expect(page.locator("#clock")).to_have_text(re.compile(r"^\d\.\d s$"))
    page.locator("#speed").select_option(label="to the end")
    expect(page.locator("#clock")).to_have_text("120.0 s, ended")
    expect(page.locator("#used")).to_contain_text("does not say where its electrodes are")
    expect(page.locator("#scatter")).to_be_visible()
