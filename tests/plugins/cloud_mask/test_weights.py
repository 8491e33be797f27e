import tomllib

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.special import expit

import nephoscope as ns
from nephoscope_plugins.cloud_mask.single_scene import training
from nephoscope_plugins.cloud_mask.single_scene.weights import BUNDLED, Tables, read_weights


def test_the_tables_are_read_as_scipy_would_interpolate_the_file():
    document, random = tomllib.loads(BUNDLED.read_text()), np.random.default_rng(0)
    knots = document["knots"]
    features = {name: random.uniform(at[0], at[-1], 500).astype("f4") for name, at in knots.items()}
    for term, stored in read_weights(None).tables.entries.items():
        found = Tables(knots, {term: stored}).log_odds(features)
        entries = np.array(list(document["tables"][" by ".join(term)].values()))
        known = entries[(slice(-1),) * len(term)]
        table = RegularGridInterpolator([knots[name] for name in term], known, bounds_error=False)
        expected = table(np.column_stack([features[name] for name in term]))
        # Features are rounded to 127 levels.
        assert np.abs(found - expected).max() < 0.15
        assert np.abs(found - expected).mean() < 0.03
    unknown = dict.fromkeys(knots, np.array([np.nan], "f4"))
    for term, stored in read_weights(None).tables.entries.items():
        assert Tables(knots, {term: stored}).log_odds(unknown) == pytest.approx(
            np.ravel(document["tables"][" by ".join(term)]["unknown"])[-1]
        )


def test_the_fit_recovers_a_known_probability():
    random, count = np.random.default_rng(1), 8000
    samples = {name: np.full(count, np.nan) for name in training.KNOTS}
    samples |= {"haze": random.uniform(-0.04, 0.12, count)}
    truth = expit(40 * samples["haze"] - 2)
    samples["cloudy"] = random.random(count) < truth
    fitted = expit(training.fit_tables(samples).log_odds(samples))
    assert np.abs(fitted - truth).mean() < 0.02


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "Upgrade Nephoscope"),
        ("[knots]", "[knits]", "it lacks 'knots'"),
        ('[tables."haze"]', '[tables."maze"]', "'maze' is not"),
        ('[tables."haze"]', '[tables."haze"]\n"1" = 2', "a number for each knot"),
        ("haze = [-0.04", "haze = [4", "numbers that rise"),
        ("[knots]", "[knots", "nephoscope fit cloud_mask.single_scene"),
    ],
)
def test_a_wrong_file_is_refused_when_the_chain_is_checked(tmp_path, old, new, message):
    (tmp_path / "w.toml").write_text(BUNDLED.read_text().replace(old, new))
    with pytest.raises(ns.ChainError, match=message):
        ns.use("cloud_mask.single_scene", fitted=tmp_path / "w.toml")
