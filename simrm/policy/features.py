"""The features of a scenario that a policy may approximate or refuse."""

import enum


class Feature(enum.StrEnum):
    """What a scenario may have that not every method handles exactly."""

    CONNECTIONS = "products on several resources"
    MULTI_UNIT = "products that take several units"
    PARTIES = "parties"
    OWN_FARES = "random fares"
    DEMAND_FACTORS = "random demand factors"
    COUNT_LAWS = "counts that are not Poisson"
    CHOICE = "customer choice"
    ATTRITION = "cancellations or no-shows"
    GENERATED = "customers from a generator"
