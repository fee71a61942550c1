"""The comparisons that need no engine. tests/released pins the runs of Vårgårda and Elverum, on coarser cells."""

import pytest

from docs.validation import stensele
from models.elverum import published as elverum
from models.vargarda import published as vargarda
from tests.models.pinned import assert_as_on_the_page

COMPARISONS = {"Vårgårda": vargarda.statistics, "Elverum": elverum.formulas, "Stensele": stensele.comparisons}


@pytest.mark.parametrize("study", COMPARISONS)
def test_the_formulas_give_their_pinned_values(study):
    assert_as_on_the_page(study, COMPARISONS[study]())
