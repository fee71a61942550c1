"""The analytic twin: the site as one uniform confined layer, solved on its own grid and by analytic elements.

The two solve one problem, so their difference is the error of the grid and of Esker's pipeline on this site.
"""

from orchestrator.checks.twin.twin import Picture, Twin, twin_of

__all__ = ["Picture", "Twin", "twin_of"]
