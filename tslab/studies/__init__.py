"""The Monte Carlo runner, and the papers' experiments."""

from tslab.studies._automobiles import automobile_table, automobiles
from tslab.studies._decisions import pump_policies, pump_records
from tslab.studies._degradation import joint_likelihood_study, rate_regression_study
from tslab.studies._hazards import cable_shuffles, changing_effect
from tslab.studies._paper_duchesne2002 import rank_table3
from tslab.studies._paper_kalbfleisch1988 import warranty_table
from tslab.studies._paper_kumar1996 import cable_table
from tslab.studies._rank_contest import rank_contest
from tslab.studies._rank_fleet import gearboxes
from tslab.studies._rank_readings import sparse_readings
from tslab.studies._rank_tables import rank_table1, rank_table2
from tslab.studies._runner import Study, run
from tslab.studies._steel import steel_table
from tslab.studies._variation import power_fleet
from tslab.studies._warranty_devices import warranty_repeats
from tslab.studies._warranty_plans import warranty_cars, warranty_coverage

__all__ = [
    "Study",
    "automobile_table",
    "automobiles",
    "cable_shuffles",
    "cable_table",
    "changing_effect",
    "gearboxes",
    "joint_likelihood_study",
    "power_fleet",
    "pump_policies",
    "pump_records",
    "rank_contest",
    "rank_table1",
    "rank_table2",
    "rank_table3",
    "rate_regression_study",
    "run",
    "sparse_readings",
    "steel_table",
    "warranty_cars",
    "warranty_coverage",
    "warranty_repeats",
    "warranty_table",
]
