"""The design's figures against plain NumPy, and when each warning is given."""

import math
import warnings

import numpy as np
import pytest
from cli_runs import river_flows

import supcbi
from supcbi.report.design_content import answer, cautions, comparison_table, evidence_tables
from supcbi.studies.design import design, measured_tradeoff, predicted_tradeoff, review


@pytest.fixture(scope="module")
def fitted():
    with warnings.catch_warnings(action="ignore", category=supcbi.FitWarning):
        return supcbi.fit(river_flows(), step=3)


@pytest.mark.parametrize(
    "demands",
    [
        {"abstraction": 3, "max_cost": 1e-6},
        {"target": 8, "max_cost": 0.1, "shift": "optimal"},
        {"abstraction": 3, "max_cost": 0.02, "min_flow": 2},
        {"target": 8, "max_intake": 10},
    ],
)
def test_the_usual_rules_take_the_same_water_with_the_same_clipping(fitted, demands):
    found, flows = design(fitted, **demands), river_flows()
    low, high = -math.inf, math.inf
    if found.calibration:
        low, high = 0, np.clip(flows - demands.get("min_flow", 0), 0, demands.get("max_intake"))
    constant, share = found.constant_intake, found.fixed_share
    for trial, wanted in (
        (constant, constant.controller.gain * constant.controller.mean + 0 * flows),
        (share, share.controller.gain * flows),
    ):
        intake = np.clip(wanted, low, high)
        assert np.nanmean(intake) == pytest.approx(np.nanmean(found.rule.replay.intake))
        assert trial.replay.variance == pytest.approx(np.nanvar(flows - intake))
        assert trial.time_overdrawn == np.count_nonzero(intake > flows) / 5960
    assert found.best_variance <= found.rule.replay.variance < np.nanvar(flows)


def test_a_target_is_the_mean_flow_that_a_calibrated_rule_leaves(fitted):
    left = design(fitted, target=8, max_cost=0.1, min_flow=1).rule.replay.discharge
    assert np.nanmean(left) == pytest.approx(8)


def test_the_best_possible_is_the_fixed_share_of_the_closed_form(fitted):
    found = design(fitted, abstraction=fitted.record.mean / 4, max_cost=0.01)
    assert found.best_variance == pytest.approx(0.75**2 * np.nanvar(river_flows()))


@pytest.mark.parametrize("basis", ["runoff", "total"])
def test_the_predicted_alteration_is_the_total_on_either_basis(fitted, basis):
    found = design(fitted, abstraction=3, max_alteration=15, alteration_basis=basis)
    assert found.solution.alteration == pytest.approx(15)
    total = supcbi.evaluate(
        fitted.model, h=found.solution.h, abstraction=3, alteration_basis="total"
    )
    assert found.predicted.alteration == pytest.approx(total.alteration)
    assert found.linear.replay.alteration == pytest.approx(total.alteration, rel=0.15)


def test_a_limit_on_the_runoff_basis_cannot_be_calibrated(fitted):
    with pytest.raises(ValueError, match="total basis"):
        design(fitted, abstraction=3, max_alteration=15, alteration_basis="runoff", min_flow=1)


def test_the_chosen_rule_lies_on_both_curves_of_variance_against_budget(fitted):
    found = design(fitted, abstraction=3, max_cost=0.02, min_flow=1)
    costs, variances = measured_tradeoff(found)
    nearest = np.argmin(np.abs(np.array(costs) - found.rule.replay.cost))
    assert variances[nearest] == pytest.approx(found.rule.replay.variance)
    assert predicted_tradeoff(found, np.array([0.02])) == pytest.approx(found.solution.variance)


def test_the_comparison_says_which_rules_break_the_budget(fitted):
    rows = comparison_table(design(fitted, abstraction=3, max_cost=0.02, min_flow=1)).rows
    assert rows[0] == ["", "this rule", "constant intake", "fixed share"]
    assert rows[-1] == ["within the budget", "yes", "yes", "no: cost"]


@pytest.mark.parametrize(
    ("words", "warned", "spared"),
    [
        ("dry the river", {"abstraction": 6, "max_cost": 1e-4}, {"abstraction": 6, "min_flow": 0}),
        ("puts water back", {"abstraction": 3, "shift": -5}, {"abstraction": 3, "shift": -1}),
        ("adds water", {"abstraction": -1}, {"abstraction": 1}),
        ("faster than", {"abstraction": 3, "max_cost": 1}, {"abstraction": 3, "max_cost": 0.01}),
        ("acts at once", {"abstraction": 3}, {"abstraction": 0}),
        ("asked for", {"abstraction": 3, "lift": 2}, {"abstraction": 3}),
    ],
)
def test_each_warning_is_given_when_due_and_only_then(fitted, words, warned, spared):
    assert words in " ".join(cautions(design(fitted, **warned)))
    assert words not in " ".join(cautions(design(fitted, **spared)))


@pytest.mark.parametrize(
    ("first_half", "words"), [(0.5, "of the water asked for"), (0.05, "untested on data")]
)
def test_halves_that_differ_are_warned_of(first_half, words):
    flows = np.concatenate([first_half * river_flows(), river_flows()])
    with warnings.catch_warnings(action="ignore", category=supcbi.FitWarning):
        found = design(supcbi.fit(flows, step=3), abstraction=2, max_cost=0.1, min_flow=0)
    assert words in " ".join(cautions(found))


def test_a_saved_constant_intake_is_predicted_as_it_is_on_another_river(fitted):
    found = review(fitted, supcbi.Controller(gain=0.01, h=0, mean=200))
    assert answer(found)[0] == "Take a constant 2 m³/s."
    assert found.predicted.abstraction == pytest.approx(2)


def test_a_saved_rule_that_empties_the_river_is_measured_but_not_predicted(fitted):
    found = review(fitted, supcbi.Controller(gain=1.5, h=0.01))
    assert found.predicted is None
    assert evidence_tables(found)[0].rows[0] == ["", "measured", "asked"]
    assert "dry the river" in cautions(found)[0]


@pytest.mark.parametrize(("clipping", "basis"), [({}, "runoff"), ({"min_flow": 0}, "total")])
def test_the_basis_is_that_of_solve_unless_the_rule_is_calibrated(fitted, clipping, basis):
    problem = {"abstraction": 3, "max_alteration": 15}
    expected = supcbi.solve(fitted.model, **problem, alteration_basis=basis)
    assert design(fitted, **problem, **clipping).solution.h == expected.h
