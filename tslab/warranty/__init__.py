"""Life from warranty claims and a sample of the survivors: Kalbfleisch and Lawless (1988)."""

from tslab.warranty._cover import end_of_cover
from tslab.warranty._design import Design, design
from tslab.warranty._example import example
from tslab.warranty._fit import fit
from tslab.warranty._result import WarrantyFit
from tslab.warranty._survey import sample_survivors

__all__ = ["Design", "WarrantyFit", "design", "end_of_cover", "example", "fit", "sample_survivors"]
