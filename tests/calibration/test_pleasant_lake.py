import numpy as np

from tests.calibration.lake import USGS_RMSE, lake_site, measured_heads
from tests.calibration.twins import fit_of


def test_real_heads_are_fitted_better_than_by_the_usgs_example(shared_data, tmp_path):
    fit = fit_of(lake_site(shared_data, measured_heads(shared_data), tmp_path, cell_size=400), tmp_path)
    assert len(fit.residuals) == 123
    assert np.sqrt(np.mean(fit.residuals.residual**2)) < USGS_RMSE
    assert fit.phi < fit.state.history[0]
