"""A `[body]` on the page, which shows it but cannot edit it."""

import json
import struct
import tomllib
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

RECIPE = """
body.resolution_mm = 4
electrodes = { belts = 6, per_belt = 10 }
time = { rate_hz = 250, samples = 176 }
case = [{ name = "healthy" }, { name = "stemi", condition = "stemi-lad" }]
"""


def scene(page, **choice):
    """The server's answer, with its arrays filled in."""
    question = {"scene": {"choice": choice, "needs": {"known": [], "only": None}}}
    packet = page.request.post(f"{page.url}ask", data=json.dumps(question)).body()
    (length,) = struct.unpack("<I", packet[-4:])

    def filled(value):
        if "array" not in value:
            return value
        kind = {"f32": "<f4", "u32": "<u4"}[value["array"]]
        return np.frombuffer(packet, kind, value["length"], value["at"])

    return json.loads(packet[-4 - length : -4], object_hook=filled)


def test_a_body_shows_its_surface_and_lesions_and_refuses_edits(view):
    Path("r.toml").write_text(RECIPE)
    page = view("r.toml")
    for shown in ["#body", "#heart", "#map", "#leads", "#loops", "#fixed"]:
        expect(page.locator(shown)).to_be_visible()
    for hidden in ["#tools", "#stimuli-part", "#pose-part", "#revert"]:
        expect(page.locator(hidden)).to_be_hidden()

    healthy = page.locator("#heart canvas").evaluate("canvas => canvas.toDataURL()")
    page.locator("#cases").select_option("stemi")
    expect(page.locator("#notes")).to_contain_text("TQ at zero")
    expect(page.locator("#problem")).to_be_hidden()
    page.wait_for_function(
        "before => document.querySelector('#heart canvas').toDataURL() !== before", arg=healthy
    )

    sent = scene(page, case="stemi")
    heart = sent["heart"]
    assert len(sent["anatomy"]["heart"]["positions"]) == 3 * len(heart["activationMs"]) <= 3 * 1500
    assert 0.05 < heart["inZone"].mean() < 0.5
    assert 80 < heart["peak"] < 130
    assert heart["firings"]["rest"][heart["inZone"] == 1].min() > 1
    assert not sent["maps"]["leadVolts"][:12].any()
    assert sent["maps"]["volts"][:60].any()

    edit = {"pose": None, "case": {"name": "edited"}}
    assert "cannot edit a [body]" in scene(page, case="stemi", edit=edit)["refused"]
    with page.expect_download() as download:
        page.locator("#save-recipe").click()
    (case,) = tomllib.loads(Path(download.value.path()).read_text())["case"]
    assert case["lesions"][0]["kind"] == "ischemia"
