"""The count of modes as a function of the couplings."""

from hamilcar_nb.cases.couplings import Couplings
from hamilcar_nb.cases.loci import Locus
from hamilcar_nb.cases.pencils import Pencils
from hamilcar_nb.cases.search import Found, Outcome, Search, Step

__all__ = ["Couplings", "Found", "Locus", "Outcome", "Pencils", "Search", "Step"]
