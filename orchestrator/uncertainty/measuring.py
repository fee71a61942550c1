"""Which answer the next observation well is for, and where its screen would be."""

from orchestrator.answers import Answers
from orchestrator.errors import Problems
from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.timeline import duration_text
from orchestrator.site.keys import suggestion
from orchestrator.site.site import Site, capture_of
from orchestrator.tracking.capture import largest_first

_KEY = "uncertainty.data_worth"


def check_data_worth(site: Site, model: Model) -> None:
    assert site.uncertainty
    asked = site.uncertainty.data_worth
    problems = Problems()
    capture = capture_of(site)
    if not capture:
        if asked.model_fields_set:
            problems.add(_KEY, "needs a well with zones", "Add [capture], or remove it.")
        problems.raise_if_any()
        return
    chosen = capture.wells
    wells = [well.name for well in model.wells if well.rates.max() > 0 and (chosen is None or well.name in chosen)]
    if asked.well is not None and asked.well not in wells:
        problems.add(f"{_KEY}.well", f'no well with zones is named "{asked.well}"', suggestion(asked.well, wells))
    if asked.time is not None and asked.time not in capture.times:
        problems.add(f"{_KEY}.time", f"there is no {duration_text(asked.time)} zone", "Add it to capture.times.")
    injecting = [well.name for well in model.wells if well.rates.min() < 0]
    sources = [RECHARGE, *(boundary.name for boundary in model.boundaries), *injecting]
    if asked.source is not None and asked.source not in sources:
        problems.add(f"{_KEY}.source", f'no source is named "{asked.source}"', suggestion(asked.source, sources))
    problems.raise_if_any()


def chosen_well(answers: Answers) -> str | None:
    """None if it has no zones."""
    assert answers.site.uncertainty
    name = answers.site.uncertainty.data_worth.well
    if name is None and answers.captures:
        return largest_first(answers.captures.values())[0].name
    return name if name in answers.captures else None


def observed_layer(answers: Answers) -> int:
    """The one from which that well takes most of its water."""
    name = chosen_well(answers)
    model = answers.model
    for term in answers.long_run.terms_of(WELLS):
        if term.name == name:
            return int(model.layers_of(term.nodes)[term.rates.argmin()])
    return 0
