"""The forecast that would be right for one seller. Bounds and `forecast=truth` rest on it."""

from simrm.engine.world import World
from simrm.errors import UnsupportedError
from simrm.forecast.forecast import Forecast
from simrm.forecast.outlook import Outlook
from simrm.model.features import Feature
from simrm.model.paths import Paths
from simrm.support.caching import cached_property

_NO_ADVERSARY = (Feature.DEMAND_FACTORS, Feature.CHOICE, Feature.ATTRITION, Feature.GENERATED)


class Truth:
    """The truth is a world as one seller would see it, if it knew the law of demand."""

    def __init__(self, world: World, seller: int = 0) -> None:
        self.world = world
        self.seller = seller
        self.supply = world.supplies[seller]
        self.network = self.supply.network
        self.in_hand = world.in_hand_of(seller)
        if world.scenario.adversary:
            self._check_adversary()

    @cached_property
    def outlook(self) -> Outlook:
        return self.world.outlook(self.seller)

    @property
    def forecast(self) -> Forecast:
        """The forecast of every request, whether or not its booking would last."""
        return self.outlook.gross

    @property
    def is_sampled(self) -> bool:
        """Whether even the true outlook is only close to what will come.

        That is so with rivals, whose sales it leaves out, and where it is estimated from samples.
        """
        return self.world.population.has_sellers or self.world.population.is_sampled

    @cached_property
    def features(self) -> list[Feature]:
        """The features of the demand, as the seller meets it."""
        of_world = self.world.demand.features(self.network.usage)
        # A sampled outlook is costly to make, and what it lacks matters to no bound.
        present = set(
            of_world if self.is_sampled else self.outlook.demand.features(self.network.usage)
        )
        also = {
            Feature.COUNT_LAWS: Feature.COUNT_LAWS in of_world,  # a view may make them Poisson
            Feature.ATTRITION: self.in_hand.may_go,
            Feature.GENERATED: self.world.scenario.customers,
        }
        return [feature for feature in Feature if feature in present or also.get(feature)]

    def sample(self, seed: int, replications: range) -> Paths:
        """Draw the world's paths, with any rivals' products left off every list."""
        paths, sellers = self.world.sample(seed, replications), self.world.sellers
        return sellers.own_paths(paths, self.seller) if sellers.names else paths

    def _check_adversary(self) -> None:
        world = self.world
        obstacles = [str(feature) for feature in self.features if feature in _NO_ADVERSARY]
        if world.demand.orders.splits.any():
            obstacles.append("parties that split")
        if not world.population.is_plain:
            obstacles.append("sellers, advance purchase, prices or will_pay")
        if not world.demand.in_periods:
            obstacles.append("continuous time; use 'arrivals: periods'")
        if obstacles:
            raise UnsupportedError(f"{self.supply.source}: adversary: not with {obstacles[0]}")
