"""A body with a volume heart, stored and computed on demand."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cardiofield

BODY = {
    "body": {"resolution_mm": 4},
    "electrodes": {"belts": 2, "per_belt": 5},
    "time": {"rate_hz": 100, "samples": 91},
    "case": [{"name": "normal"}, {"name": "scar", "lesions": [{"kind": "scar", "artery": "rca"}]}],
}


def test_a_stored_body_equals_one_computed_on_demand(tmp_path):
    computed = cardiofield.simulate(BODY)
    stored = pickle.loads(pickle.dumps(cardiofield.build(computed, tmp_path / "body.h5")))
    nodes = stored.nodes()
    assert nodes.shape[1] == 3 and nodes.dtype == np.float64
    assert_array_equal(nodes, computed.nodes())
    assert stored.recipe("scar") == computed.recipe()

    activation = stored.activation("scar")
    potentials = stored.transmembrane("scar")
    assert activation.shape == stored.zones("scar").shape == (len(nodes),)
    assert potentials.shape == (91, len(nodes)) and potentials.dtype == np.float32
    assert_array_equal(activation, computed.activation(1))
    assert_array_equal(potentials, computed.transmembrane(1))
    dead = np.isnan(activation)
    assert 0 < dead.mean() < 0.5
    assert_allclose(potentials[:, dead], -0.085, atol=1e-7)

    maps = computed.maps("scar")
    assert_array_equal(maps, stored.maps("scar"))
    product = computed.moments("scar") @ computed.lead_field("scar")
    assert_allclose(product, maps, atol=2e-3 * np.abs(maps).max())


def test_a_saved_heart_is_a_heart_for_a_recipe(tmp_path):
    first = cardiofield.simulate(BODY)
    heart = tmp_path / "heart.vtu"
    with pytest.raises(cardiofield.InputError, match="2 cases"):
        first.save_heart(heart)
    first.save_heart(heart, "normal")
    second = cardiofield.simulate({**BODY, "body": {"heart": heart, "place_heart": False}})
    assert_allclose(second.nodes(), first.nodes(), atol=1e-9)


def test_other_hearts_have_no_nodes():
    with pytest.raises(cardiofield.InputError, match=r"needs a \[body\]"):
        cardiofield.simulate({"heart": {"cells": 500}}).nodes()
