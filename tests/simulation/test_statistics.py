"""The parts of the test, against mpmath and against data whose truth is known."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from penna_symbolic.simulation.inference.fluctuations import oscillation
from penna_symbolic.simulation.inference.significance import Measured, t_test
from penna_symbolic.simulation.inference.statistics import (
    counting_error,
    ratio_of_sums,
    standard_error,
    student_critical,
)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(1e-8, 0.5), st.integers(1, 300))
def test_critical_values_match_the_incomplete_beta_function(tail, freedom):
    t = student_critical(tail, freedom)
    expected = mpmath.betainc(freedom / 2, 0.5, 0, freedom / (freedom + t * t), regularized=True)
    assert float(expected) == pytest.approx(tail, rel=1e-5)


def test_the_error_of_a_ratio_is_its_scatter_over_many_experiments():
    rng = np.random.default_rng(1)
    trials = rng.integers(50, 500, (8, 4000))
    ratio, pulls = ratio_of_sums(rng.binomial(trials, 0.3), trials)
    assert np.sqrt(np.mean(standard_error(pulls) ** 2)) == pytest.approx(ratio.std(), rel=0.05)


def rejection_rate(truth, theory, replicas, level):
    rng, trials, zero = np.random.default_rng(2), 10**5, np.zeros(len(truth))
    rejected = 0
    for _ in range(400):
        counts = rng.binomial(trials, truth, (replicas, len(truth)))
        ratio, pulls = ratio_of_sums(counts, np.full((replicas, 1), trials))
        floor = counting_error(theory, trials * replicas)
        measured = Measured(ratio, standard_error(pulls), theory, floor, theory, zero)
        rejected += t_test({"n": measured}, replicas, 0, level).failures > 0
    return rejected / 400


@pytest.mark.parametrize("replicas", [3, 30])
def test_many_classes_some_nearly_empty_keep_the_level(replicas):
    truth = np.geomspace(1e-9, 0.5, 60)
    assert rejection_rate(truth, truth, replicas, 0.05) <= 0.05


def test_one_wrong_class_among_many_is_found():
    truth = np.geomspace(1e-9, 0.5, 60)
    assert rejection_rate(truth, np.append(truth[:-1], 0.507), 10, 0.01) > 0.95


def test_a_cycle_is_an_oscillation_but_noise_and_wandering_are_not():
    rng, steps = np.random.default_rng(3), np.arange(2000)
    noise = 1e6 + rng.normal(0, 1e3, 2000)
    assert oscillation(noise + 1e5 * np.sin(2 * np.pi * steps / 25), 100, 1).period == 25
    assert oscillation(noise, 100, 1) is None
    assert oscillation(noise + rng.normal(0, 5e3, 2000).cumsum(), 100, 1) is None
