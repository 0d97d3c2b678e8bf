import numpy as np
import pandas as pd
import pytest

from estimation.quantiles import LEVELS
from estimation.scoring import score_quantiles


def test_a_point_prediction_scores_its_absolute_error():
    scores = score_quantiles(np.full((2, 7), 10), [13, 8])
    assert scores["wis"].tolist() == pytest.approx([3, 2])
    assert scores["absolute_error"].tolist() == [3, 2]
    assert scores["bias"].tolist() == [-3, 2]


def test_an_interval_covers_its_own_ends():
    scores = score_quantiles(np.tile(np.arange(7), (4, 1)), [2, 5, 6, 7])
    assert scores["covered_50"].tolist() == [True, False, False, False]
    assert scores["covered_95"].tolist() == [True, True, True, False]


def test_it_gives_the_reference_scores_of_baselinenowcast(shared):
    peer = pd.read_csv(shared / "reference/baselinenowcast_bogota.csv")
    scores = score_quantiles(peer[[f"q{level}" for level in LEVELS]], peer["final"])
    np.testing.assert_allclose(scores["wis"], peer["wis"], atol=1e-3)


def test_a_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="2 rows of 7"):
        score_quantiles(np.zeros((2, 5)), [1, 2])
