"""Futures: some ways in which the rest of a season may go, given the bookings in hand."""

from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.support.arrays import Flags, Floats, Ints, indices


class Futures(NamedTuple):
    """These are equally likely futures, each with its requests and with who shows of those in hand.

    Only requests that will be used are in them. Several states of the books may share the requests.

    Attributes:
        capacity: The real one, however far it may be overbooked; (resources,).
        usage: The `Usage` of the columns, each of which holds one request of each future.
        fares: What a unit of the request pays; (futures, columns).
        demand: Its units, or 0 where the future has none; (futures, columns).
        booked: The units in hand; (states, resources).
        groups: The units of the groups in hand that show; (futures, states, resources).
        others: The mean of the other units in hand that show; (states, resources).
        others_sd: Their standard deviation; (states, resources).
        show_chance: That of a booking made now; (resources,).
        trust: Below 1, a resource is priced on only that share of the futures: those in which it
            is worth least. One number, or (resources,).

    >>> import numpy as np
    >>> from simrm import Usage
    >>> from simrm.optimize import Futures
    >>> none = np.zeros((1, 1))
    >>> futures = Futures(
    ...     capacity=np.array([3]), usage=Usage.from_matrix([[1]]), fares=np.array([[90.0], [60]]),
    ...     demand=np.array([[4.0], [1]]), booked=none, groups=np.zeros((2, 1, 1)), others=none,
    ...     others_sd=none, show_chance=np.ones(1),
    ... )
    >>> futures.demand.mean(axis=0).tolist()
    [2.5]
    """

    capacity: Ints
    usage: Usage
    fares: Floats
    demand: Floats
    booked: Ints
    groups: Floats
    others: Floats
    others_sd: Floats
    show_chance: Floats
    trust: Floats | float = 1.0

    def of_resources(self, kept: Flags) -> "Futures":
        """Return the futures of the resources that are `kept`. No request may use any other."""
        number = indices(np.cumsum(kept) - 1)
        usage = self.usage._replace(resource=number[self.usage.resource], resources=int(kept.sum()))
        by_resource = "capacity", "booked", "groups", "others", "others_sd", "show_chance"
        tables = {name: getattr(self, name)[..., kept] for name in by_resource}
        return self._replace(
            usage=usage, trust=np.broadcast_to(self.trust, kept.shape)[kept], **tables
        )
