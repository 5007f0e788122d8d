"""The features of a scenario that a policy may approximate or refuse."""

import enum


class Feature(enum.StrEnum):
    """What a scenario may have that not every method handles exactly.

    These are the keys of a policy's `approximations` and `refusals`.

    >>> import simrm
    >>> class OneLeg(simrm.Policy):
    ...     approximations = {simrm.Feature.CONNECTIONS: "looks at the first leg alone"}
    >>> simrm.solve("two-leg", OneLeg()).notes
    ['products on several resources: looks at the first leg alone']
    """

    CONNECTIONS = "products on several resources"
    MULTI_UNIT = "products that take several units"
    PARTIES = "parties"
    OWN_FARES = "random fares"
    DEMAND_FACTORS = "random demand factors"
    COUNT_LAWS = "counts that are not Poisson"
    CHOICE = "customer choice"
    ATTRITION = "cancellations or no-shows"
    GENERATED = "customers from a generator"
