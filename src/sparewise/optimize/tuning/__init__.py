"""The parameters that trade the optimiser's time against its accuracy.

`plan_part` takes a `SolveParams`, and its `Instance` hands them to every step. To change one:

    walk = DEFAULT_PARAMS.walk._replace(max_moves=80)
    plan_part(..., params=DEFAULT_PARAMS._replace(walk=walk))

Effort is limited by counts and never by time, so that a plan is the same on any machine. A change
to a default changes plans, so raise `MODEL_VERSION` with it.
"""

from typing import NamedTuple

from sparewise.optimize.tuning.confirmation import ConfirmationParams, NearMissParams
from sparewise.optimize.tuning.curves import CurveParams, DepotCurveParams, LotParams
from sparewise.optimize.tuning.heuristics import Heuristics
from sparewise.optimize.tuning.laterals import (
    LateralSearchParams,
    MeasuredSearchParams,
    SweepParams,
    WalkParams,
)
from sparewise.optimize.tuning.local_search import MetricSearchParams, NeighbourhoodParams
from sparewise.optimize.tuning.problem import CapParams, GranularityParams, StreamParams
from sparewise.optimize.tuning.single_site import SingleSiteParams


class SolveParams(NamedTuple):
    """Every parameter of the search for one part's plan."""

    heuristics: Heuristics = Heuristics()
    streams: StreamParams = StreamParams()
    granularity: GranularityParams = GranularityParams()
    caps: CapParams = CapParams()
    curves: CurveParams = CurveParams()
    depot_curves: DepotCurveParams = DepotCurveParams()
    lots: LotParams = LotParams()
    single_site: SingleSiteParams = SingleSiteParams()
    neighbourhoods: NeighbourhoodParams = NeighbourhoodParams()
    metric_search: MetricSearchParams = MetricSearchParams()
    lateral_search: LateralSearchParams = LateralSearchParams()
    measured_search: MeasuredSearchParams = MeasuredSearchParams()
    walk: WalkParams = WalkParams()
    sweep: SweepParams = SweepParams()
    confirmation: ConfirmationParams = ConfirmationParams()
    near_misses: NearMissParams = NearMissParams()


DEFAULT_PARAMS = SolveParams()
