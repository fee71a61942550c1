"""The kinds of exchange with the aquifer. Every module here that defines `PACKAGE` is one, and is found by itself."""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from types import MappingProxyType

from orchestrator.model.packages.package import ListPackage, Package


def _found() -> Mapping[str, Package]:
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    packages = [module.PACKAGE for module in modules if hasattr(module, "PACKAGE")]
    return MappingProxyType({package.kind: package for package in sorted(packages, key=lambda each: each.rank)})


PACKAGES = _found()  # by kind, in the order of the budget
# By MODFLOW's name for them, those that own the engines' package of that name. Other kinds may share it.
LIST_PACKAGES = MappingProxyType(
    {
        each.file_type: each
        for each in PACKAGES.values()
        if isinstance(each, ListPackage) and each.file_type in each.budget_labels
    }
)
_BY_LABEL = MappingProxyType({label: package for package in PACKAGES.values() for label in package.budget_labels})


def package_of(kind: str) -> Package:
    """A kind that Esker does not know is water that comes or goes from above."""
    return PACKAGES.get(kind) or Package(kind=kind)


def package_labelled(label: str) -> Package:
    """By its label in a budget file."""
    return _BY_LABEL.get(label) or Package(kind=label.lower())
