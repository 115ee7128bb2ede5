"""Estimates with their times, a mesh from arrays, and functions in studies and the benchmark."""

import pickle

import h5py
import numpy as np
import pytest

import cardiofield

RECIPE = {
    "anatomy": {"heart_edge_mm": 10, "torso_edge_mm": 45},
    "electrodes": {"belts": 8, "per_belt": 12},
    "time": {"rate_hz": 500, "samples": 301},
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def own():
    """Maps, and the keywords for the same model as a matrix and a mesh."""
    cardiofield.build(RECIPE, "b.h5")
    cardiofield.run("field", "b.h5", source="double-layer", output="a.npy")
    found = cardiofield.invert("b.h5")
    return cardiofield.open("b.h5").maps().astype(float), {
        "transfer": np.load("a.npy"),
        "source_mesh": (1e3 * found.positions, found.triangles),
        "mesh_unit": "mm",
        "source": "double-layer",
        "rate_hz": 500,
    }


def test_a_mesh_of_arrays_gives_times_that_are_saved_and_scored(own):
    maps, model = own
    assert cardiofield.invert("b.h5").report["method"] == "tikhonov0"
    found = pickle.loads(pickle.dumps(cardiofield.invert(maps, **model)))
    assert found.report["method"] == "activation" and found.uncertainty is None
    assert found.report["origin_mm"] == pytest.approx(
        1e3 * found.positions[found.report["origin_source"]]
    )
    assert 0.15 < np.median(found.recovery - found.activation) < 0.35
    found.save("e.h5")
    with h5py.File("e.h5") as file:
        np.testing.assert_array_equal(file["activation"], found.activation)
    assert 0.7 < cardiofield.score(found, "b.h5")["activation_correlation"] < 0.999
    learnt = cardiofield.invert(maps, method="bayes", prior=found.values, snr_db=30, **model)
    assert learnt.uncertainty.shape == learnt.activation.shape


def test_a_mesh_that_is_none_is_refused(own):
    maps, model = own
    positions, triangles = model["source_mesh"]
    for wrong, message in [
        ({"source_mesh": (positions, triangles + 1)}, "missing"),
        ({"source_mesh": (positions.T, triangles)}, "source, 3"),
        ({"mesh_unit": "m"}, "no heart"),
        ({"source_mesh": None}, "with source_mesh"),
    ]:
        with pytest.raises(cardiofield.InputError, match=message):
            cardiofield.invert(maps, **(model | wrong))


def test_a_function_gives_its_own_times_on_data_with_no_mesh(own):
    maps, model = own
    count = len(model["transfer"])
    times = np.linspace(0.14, 0.2, count)
    np.save("maps.npy", maps)
    np.save("times.npy", 1e3 * times)

    def late(problem):
        assert problem.sources.shape == (0, 6) and problem.source_kind == "double-layer"
        return np.zeros((len(maps), count)), {"activation_s": times + 0.003}

    data = {"maps": "maps.npy", "unit": "V", "rate_hz": 500, "transfer": "a.npy"}
    plan = {"data": [data | {"activation": "times.npy"}]}
    rows = cardiofield.study(plan, "out", solvers={"late": late})
    assert rows[1]["activation_error_ms"] == pytest.approx(3) and rows[1]["zone_outcome"] is None


def test_a_function_joins_the_benchmark():
    def ridge(problem):
        return problem.maps @ np.linalg.pinv(problem.lead_field, 0.01)

    rows = cardiofield.benchmark("out", solvers={"ridge": ridge}, methods=[], subjects=1)
    assert {row["solver"] for row in rows} == {"trivial", "ridge"}
    assert [row["status"] for row in rows] == ["ok"] * 48
