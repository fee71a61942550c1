import pytest

from orchestrator.analytic.domain_size import least_domain_area


@pytest.mark.parametrize(("rate", "runoff", "published"), [(2_098_467, 0.520, 81), (564_651, 0.855, 13.2)])
def test_the_areas_of_elverum_and_gol(rate, runoff, published):
    assert least_domain_area(rate / 365.25, runoff / 365.25, 0.05) / 1e6 == pytest.approx(published, rel=0.005)


def test_refusals():
    with pytest.raises(ValueError, match="above zero"):
        least_domain_area(100, 0)
    with pytest.raises(ValueError, match="at most 1, not 10"):
        least_domain_area(100, 0.001, 10)
