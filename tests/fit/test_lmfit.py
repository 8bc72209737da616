"""A calibration and a material as lmfit's objects."""

import lmfit
import numpy as np
import pytest

import chainmech as cm
from chainmech.base.files import bundled
from tests.fit.curves import ELASTIC, SILICONE

STRETCH = np.linspace(1, 2.8, 120)
STRESS = SILICONE.response(STRETCH)["stress"].to_numpy() + np.random.default_rng(0).normal(0, 0.01, 120)


@pytest.fixture(scope="module")
def calibration():
    return cm.calibrate(cm.Curve(STRETCH, STRESS, used=np.ones(120, bool)), rupture=True)


def test_lmfits_own_fit_of_the_model_finds_the_same_material(calibration):
    theirs = cm.to_lmfit("pdms").fit(STRESS, stretch=STRETCH)
    assert theirs.success and not theirs.params["bulk_modulus"].vary
    theirs = cm.to_lmfit(SILICONE).fit(STRESS, stretch=STRETCH)
    for name in ELASTIC:
        ours = calibration.params[name]
        assert ours.value == pytest.approx(theirs.params[name].value, rel=1e-3)
        assert 0.8 < ours.stderr / theirs.params[name].stderr < 2, "with white noise, the errors are alike"
    correlations = (
        params["segments"].correl["network_modulus"] for params in (calibration.params, theirs.params)
    )
    assert next(correlations) == pytest.approx(next(correlations), abs=0.05)


def test_the_calibrations_parameters_evaluate_the_model(calibration):
    stress = cm.to_lmfit("paper").eval(calibration.params, stretch=STRETCH)
    np.testing.assert_allclose(stress, calibration.fitted["model"], atol=1e-9)


def test_the_result_is_reported_by_lmfit_and_survives_saving(calibration, tmp_path):
    result = calibration.lmfit_result
    assert result.success and result.nfev > 0 and result.chisqr == pytest.approx(calibration.error**2)
    np.testing.assert_allclose(
        np.sqrt(np.diag(result.covar)), [result.params[n].stderr for n in result.var_names]
    )
    report = lmfit.fit_report(result)
    assert "bond_energy" in report and "C(network_modulus, segments)" in report
    assert lmfit.fit_report(cm.load_calibration(calibration.save(tmp_path)).lmfit_result) == report


def test_an_undetermined_parameter_has_no_error_rather_than_a_small_one():
    found = cm.calibrate(bundled("fit/treloar.toml"))
    stiffness = found.params["bond_stiffness"]
    assert stiffness.stderr is None and stiffness.user_data["status"] == "undetermined"
    assert "bond_energy" not in found.params and not found.lmfit_result.errorbars
    assert "bond_stiffness" in lmfit.fit_report(found.lmfit_result)


@pytest.mark.parametrize(("mode", "more"), [("planar", {}), ("biaxial", {"stretch_2": [1.1, 1.2]})])
def test_the_model_has_each_mode(mode, more):
    model = cm.to_lmfit(SILICONE, mode)
    stress = model.eval(model.make_params(), stretch=[1.5, 2.0], **more)
    np.testing.assert_allclose(stress, SILICONE.response([1.5, 2.0], mode, **more)["stress"])


def test_lmfit_goes_on_from_a_calibration(calibration):
    again = cm.to_lmfit(calibration.material).fit(STRESS, calibration.params, stretch=STRETCH)
    assert again.params["segments"].value == pytest.approx(calibration.material.segments, rel=1e-3)


def test_a_chains_calibration_is_lmfits_too():
    found = cm.calibrate_chain(bundled("data/synthetic-chain.csv"))
    assert found.lmfit_result.chisqr == pytest.approx(found.error**2, rel=1e-3)
    for name, parameter in found.parameters.items():
        assert 2 * 1.96 * found.params[name].stderr == pytest.approx(parameter.high - parameter.low, rel=0.05)
    assert "kuhn_length" in lmfit.fit_report(found.lmfit_result)
