"""The times at which a run writes."""

import math

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.schema import Case
from axon_pnp.physics.signals import TIME_DECIMALS

_MOST_RECORDS = 4000
_SNAPSHOTS = 40


def record_interval(case: Case) -> float:
    """Return the time between the records of results.nc."""
    output = case.output
    multiple = math.ceil(round(case.time.end / output.interval / _MOST_RECORDS, TIME_DECIMALS))
    return output.membrane_interval or round(output.interval * max(1, multiple), TIME_DECIMALS)


def snapshot_interval(case: Case) -> float:
    """Return the time between snapshots, unless their times are listed."""
    return case.output.fields.interval or max(case.time.end / _SNAPSHOTS, 1e-6)


def regular_times(interval: float, end: float, after: float, until: float) -> Floats:
    """Return the multiples of an interval, and the run's end, that lie in (after, until]."""
    multiples = np.arange(math.floor(max(after, 0) / interval), math.floor(until / interval) + 2)
    times = np.union1d((multiples * interval).round(TIME_DECIMALS), [round(end, TIME_DECIMALS)])
    return within(times, after, until)


def snapshot_times(case: Case, after: float, until: float) -> Floats:
    """Return the times of the snapshots in (after, until]."""
    fields = case.output.fields
    if not fields.formats:
        return np.empty(0)
    if fields.times is not None:
        return within(np.unique(np.round(fields.times, TIME_DECIMALS)), after, until)
    return regular_times(snapshot_interval(case), case.time.end, after, until)


def within(times: Floats, after: float, until: float) -> Floats:
    """Return the times in (after, until], where times that round alike are equal."""
    return times[(times > round(after, TIME_DECIMALS)) & (times <= round(until, TIME_DECIMALS))]
