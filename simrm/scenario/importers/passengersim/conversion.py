"""Converting a whole PassengerSim network to the document of a scenario."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from simrm.errors import InputError, counted
from simrm.scenario.document import read_document
from simrm.scenario.fields import MistakeError, require
from simrm.scenario.importers.passengersim.carriers import seller_of
from simrm.scenario.importers.passengersim.demands import Segments, attributes_of, restriction
from simrm.scenario.importers.passengersim.files import TABLES, Included, rows_of, whole_table
from simrm.scenario.importers.passengersim.keys import Part, UnreadError
from simrm.scenario.importers.passengersim.mistakes import Mistakes
from simrm.scenario.importers.passengersim.schedule import Flight, Itinerary, Schedule
from simrm.scenario.importers.passengersim.schema import (
    ROWS,
    Config,
    Fare,
    MarketDemand,
    Named,
    ToddCurve,
)
from simrm.scenario.schema.scenario import FORMAT
from simrm.scenario.table_options import TableReference
from simrm.scenario.validation import validate
from simrm.support.budget import afford
from simrm.tables.uploads import Uploads

_NUMBERS = {
    "base_demand",
    "reference_price",
    "reference_fare",
    "emult",
    "distance",
    "price",
    "advance_purchase",
    "path_quality_index",
    "dwm_tolerance",
}
_ROUTING = ("carrier", "orig", "dest", "fltno", "dep_time", "arr_time", "legs", "booking_class")
_LEARNS = {"unconstrain": "normal-em", "forecast": "pickup", "warm_up": 10}
_ALLOCATION = (
    "Demand is split over timeframes multinomially. That matches PassengerSim's allocation 'pods' "
    "with tf_k_factor 0.1 and tf_z_factor 1; this file has other settings, whose formulas are not "
    "published."
)
_PRORATION = (
    "Its proration_rule or prorate_revenue is not followed: simrm values a leg's classes at its "
    "local fares."
)
_UNCHECKED = "No published result checks its choice terms beyond fares and restrictions."


def converted(
    document: Mapping[str, Any], source: str, folder: Path | Uploads | None
) -> dict[str, Any]:
    """The scenario document for a PassengerSim `document`, whose other files are in `folder`."""
    included = Included(document, source, folder)
    whole = included.document
    sheets = {}
    for key in TABLES:
        if isinstance(whole.get(key), TableReference):
            sheets[key] = whole_table(whole[key], [*ROWS[key].model_fields, *ROWS[key].spellings])
            whole[key] = rows_of(sheets[key], _NUMBERS)

    def locate(place: Sequence[str | int]) -> str | None:
        in_table = len(place) > 1 and place[0] in sheets and isinstance(place[1], int)
        return sheets[str(place[0])].place(int(place[1])) if in_table else None

    mistakes = Mistakes()
    if whole.keys().isdisjoint(("legs", "demands", "fares")):
        mistakes.add("this is only part of a network; name it under include, in a whole one")
    config = mistakes.read(Config, whole)
    scenario = _Conversion(config, included.folders, mistakes).document()
    if mistakes:
        raise InputError(mistakes.message(source, whole, locate))
    return scenario


class _Conversion:
    """One conversion of a network. It gathers the products and remarks as it builds segments."""

    def __init__(
        self, config: Config, folders: Sequence[Path | Uploads], mistakes: Mistakes
    ) -> None:
        self._config = config
        self._mistakes = mistakes
        self._folders = folders
        days = [day for day in config.dcps if day and config.has_read("dcps")]
        self._days = sorted(set(days), reverse=True)
        if config.has_read("dcps") and not (days and days == self._days):
            mistakes.add("give the days before departure, from the earliest", "dcps")
        for key, cause in config.simulation_controls.conflicts():
            mistakes.add(cause, "simulation_controls", key)
        for name, model in config.choice_models.items():
            for key, cause in model.conflicts():
                mistakes.add(cause, "choice_models", name, key)
        # A row that is on no path is left out unchecked. But until every route has been read, a
        # row may only seem to be on none.
        self._checks_every_row = not all(
            row.has_read(*_ROUTING)
            for row in (*config.legs, *config.demands, *config.fares, *config.paths)
        )
        self._schedule = Schedule(config, mistakes)
        models = config.choice_models.values()
        self._thresholds = {model.buffer_threshold for model in models if model.buffer_threshold}
        self._checked_fares: set[int] = set()
        self._remarks: list[str] = []
        self._products: list[dict[str, Any]] = []

    def document(self) -> dict[str, Any]:
        """The scenario's document, which is empty if there are mistakes."""
        config = self._config
        controls = config.simulation_controls
        segments = self._segments()  # this adds the products too
        if not segments and not self._mistakes:
            self._mistakes.add("none has both a path and a fare of that path's carrier", "demands")
        rules = {carrier.proration_rule for carrier in config.carriers.values()}
        if rules != {"distance"} or not controls.prorate_revenue:
            self._remarks.append(_PRORATION)
        selling = {product["seller"] for product in self._products}
        # After a mistake, a carrier may only seem to have nothing to sell.
        checked = [name for name in config.carriers if name in selling or self._mistakes]
        sellers = [seller_of(config, name, self._mistakes) for name in checked]
        if self._mistakes:
            return {}
        self._remark_on_what_is_idle()
        self._keep_attributes_read(segments)
        if idle := [name for name in config.carriers if name not in selling]:
            self._remarks.append(f"Left out, with nothing to sell: {', '.join(idle)[:200]}.")
        allocation = controls.timeframe_demand_allocation
        if (allocation, controls.tf_k_factor, controls.tf_z_factor) != ("pods", 0.1, 1):
            self._remarks.append(_ALLOCATION)
        segment_noise = controls.pax_type_k_factor or (
            0.4 if controls.simple_k_factor is None else controls.simple_k_factor
        )
        correlation = {
            "system": controls.sys_k_factor,
            "market": controls.mkt_k_factor,
            "kind": controls.segment_k_factor,
            "own": segment_noise,
            "dispersion": controls.tot_z_factor,
        }
        is_correlated = any(segment["count"] == "correlated" for segment in segments)
        document = {
            "format": FORMAT,
            "name": config.scenario,
            "caveat": textwrap.shorten(
                " ".join(["Read as a PassengerSim network.", *self._remarks]), 2000
            ),
            "horizon": self._days[0],
            "reading_dates": {"days_before": self._days},
            "learning": {
                "series": controls.num_trials,
                "departures": controls.num_samples,
                "burn_in": controls.burn_samples,
                "seed": controls.random_seed,
                "learns": _LEARNS,
            },
            "correlation": correlation if is_correlated else None,
            "sellers": sellers,
            "resources": [leg for leg in self._resources() if leg["seller"] in selling],
            "products": self._products,
            "segments": segments,
        }
        return {key: value for key, value in document.items() if value is not None}

    def _remark_on_what_is_idle(self) -> None:
        """Remark on what the file names but never uses or defines, which may be a slip."""
        config = self._config
        carried = {restriction(name) for fare in config.fares for name in fare.restrictions}
        priced = {
            restriction(name)
            for model in config.choice_models.values()
            for name in model.priced_restrictions
        }
        sold = {(product["seller"], product["market"]) for product in self._products}
        used = {name for product in self._products for name in product["uses"]}
        resources = {resource["name"] for resource in self._resources()}
        places = self._schedule.places
        idle = {
            "Restrictions that no choice model prices, and so cost nothing": carried - priced,
            "Restrictions that no fare carries": priced - carried if carried else set(),
            "Fares left out, with no demand or no path": {
                f"{fare.carrier} {fare.market}"
                for fare in config.fares
                if (fare.carrier, fare.market) not in sold
            },
            "Flights or cabins that no fare uses": resources - used,
            "Places looked up as airports": places.looked_up,
            "Places that are not listed, and have no position or time zone": places.unknown,
            "Places not taken for airports, as their legs' distances do not fit": places.unlike,
        }
        for what, names in idle.items():
            if names:
                more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
                self._remarks.append(f"{what}: {', '.join(sorted(names)[:3])[:60]}{more}.")

    def _resources(self) -> Iterator[dict[str, Any]]:
        scale = self._config.simulation_controls.capacity_multiplier
        flights = self._schedule.flights
        measured = all(flight.distance is not None for flight in flights)
        for flight in flights:
            seats = flight.leg.capacity
            for cabin, capacity in seats.items() if isinstance(seats, dict) else [("", seats)]:
                resource = {
                    "name": _resource(flight, cabin),
                    "seller": flight.leg.carrier,
                    "capacity": int(capacity * scale + 0.5),
                }
                yield resource | ({"distance": flight.distance} if measured else {})

    def _segments(self) -> list[dict[str, Any]]:
        config = self._config
        fares: dict[tuple[str, str], list[tuple[int, Fare]]] = {}
        for number, fare in enumerate(config.fares):
            with self._mistakes.gathered("fares", number):
                fare.needs("carrier")
                config.needs("carriers")
                require("carrier", fare.carrier, config.carriers, "carrier")
                fare.needs("orig", "dest", "booking_class")
                fares.setdefault((fare.market, fare.carrier), []).append((number, fare))
            if self._checks_every_row or not fare.has_read("booking_class"):
                self._check_fare(number, fare)
        maker = Segments(config, self._days, self._standard_todd, self._mistakes)
        offers: dict[str, tuple[list[Itinerary], list[str]]] = {}
        segments = []
        for number, demand in enumerate(config.demands):
            if demand.market not in offers:
                offers[demand.market] = self._add_products(demand, fares)
            itineraries, products = offers[demand.market]
            is_served = any((demand.market, trip.carrier) in fares for trip in itineraries)
            if is_served or self._checks_every_row:
                distance = demand.distance or self._schedule.places.distance(demand)
                segments.append(maker.of(number, itineraries, products, distance))
        if unserved := [market for market, (_, names) in offers.items() if not names]:
            self._remarks.append(
                f"Left out, with no path or no fare: {counted(len(unserved), 'market')}, such as "
                f"{unserved[0][:100]}."
            )
        return segments

    def _add_products(
        self, demand: MarketDemand, fares: Mapping[tuple[str, str], list[tuple[int, Fare]]]
    ) -> tuple[list[Itinerary], list[str]]:
        """Add a product for each fare on each of a market's itineraries.

        Return the itineraries, and the products' names. `fares` are by market and carrier, each
        with its number in the file.
        """
        market = demand.market
        itineraries = self._schedule.itineraries(demand)
        trips = [trip for trip in itineraries if (market, trip.carrier) in fares]
        count = len(self._products) + sum(len(fares[market, trip.carrier]) for trip in trips)
        afford(f"{count:,} products", entries=500 * count, work=1e5 * count)
        products: dict[str, dict[str, Any]] = {}
        for trip in trips:
            for number, fare in fares[market, trip.carrier]:
                self._check_fare(number, fare)
                with self._mistakes.gathered():
                    product = self._product(trip, number, fare)
                    if products.setdefault(product["name"], product) is not product:
                        cause = "simrm does not support two fares of one class on one path"
                        raise MistakeError(cause, "fares", number)
        self._products += products.values()
        return itineraries, list(products)

    def _cabins(self, fare: Fare) -> dict[str, str]:
        """The cabin of each class of a fare's carrier."""
        config = self._config
        config.needs("classes")
        if fare.carrier not in config.carriers:
            raise UnreadError
        config.carriers[fare.carrier].needs("classes")
        listed = config.carriers[fare.carrier].classes or config.classes
        # A class that names no cabin is in the cabin of its first letter.
        return dict((entry, entry[0]) if isinstance(entry, str) else entry for entry in listed)

    def _advance(self, fare: Fare) -> float:
        controls = self._config.simulation_controls
        controls.needs("disable_ap")
        return 0 if controls.disable_ap else fare.advance_purchase

    def _check_fare(self, number: int, fare: Fare) -> None:
        if number in self._checked_fares:
            return
        self._checked_fares.add(number)
        with self._mistakes.gathered("fares", number, "booking_class"):
            fare.needs("booking_class")
            if cabins := self._cabins(fare):
                require("class", fare.booking_class, cabins)
        with self._mistakes.gathered("fares", number, "advance_purchase"):
            if self._days and (advance := self._advance(fare)) not in (0, *self._days):
                raise MistakeError(f"{advance:g} is not among the dcps")

    def _product(self, itinerary: Itinerary, number: int, fare: Fare) -> dict[str, Any]:
        fare.needs("cabin")
        advance = self._advance(fare)
        cabin = fare.cabin or self._cabins(fare).get(fare.booking_class, fare.booking_class[0])
        for flight in itinerary.flights:
            if isinstance(flight.leg.capacity, dict):
                require(
                    f"cabin of flight {flight.name}", cabin, flight.leg.capacity, "fares", number
                )
        flight_names = "-".join(flight.name for flight in itinerary.flights)
        return {
            "name": f"{fare.carrier} {flight_names} {fare.booking_class}",
            "seller": fare.carrier,
            "market": fare.market,
            "fare_class": fare.booking_class,
            "fare": fare.price,
            "uses": [_resource(flight, cabin) for flight in itinerary.flights],
            **({"advance_purchase": advance} if advance else {}),
            "attributes": attributes_of(itinerary, self._thresholds)
            | dict.fromkeys(map(restriction, fare.restrictions), 1),
        }

    def _keep_attributes_read(self, segments: Sequence[dict[str, Any]]) -> None:
        """Drop the attributes that no segment reads, and the disutilities that no product has.

        A `sparse` attribute is kept where it is not 0. A `dense` one is needed on every product.
        """
        present = {
            name
            for product in self._products
            for name, value in product["attributes"].items()
            if value
        }
        sparse: set[str] = set()
        dense: set[str] = set()
        for segment in segments:
            if cheapest := segment.get("cheapest"):
                cheapest["disutility"] = {
                    name: cost for name, cost in cheapest["disutility"].items() if name in present
                }
                sparse |= cheapest["disutility"].keys()
                dense |= {"departs", "arrives"} if "time_window" in cheapest else set()
            else:
                dense |= segment["logit"]["coefficients"].keys() - {"fare"}
        restrictions = {
            restriction(name) for fare in self._config.fares for name in fare.restrictions
        }
        prefers_a_seller = any("other_seller" in entry.get("cheapest", ()) for entry in segments)
        if dense or sparse - restrictions or prefers_a_seller:
            self._remarks.append(_UNCHECKED)
        for product in self._products:
            attributes = product["attributes"]
            kept = {name: attributes[name] for name in sorted(sparse) if attributes.get(name)}
            product["attributes"] = kept | {name: attributes.get(name, 0) for name in sorted(dense)}

    def _standard_todd(self) -> Mapping[str, ToddCurve]:
        """The standard curves of preferred time of day, from a file beside the network's."""
        for folder in self._folders:
            for path in folder / "standard-todd.yaml", folder / "../standard-todd.yaml":
                if path.is_file():
                    self._remarks.append(
                        "Standard TODD curves are from the nearby standard-todd.yaml."
                    )
                    return validate(_StandardTodd, read_document(path)[0], str(path)).todd_curves
        return {}


class _StandardTodd(Part):
    todd_curves: Named[ToddCurve]


def _resource(flight: Flight, cabin: str) -> str:
    name = f"{flight.leg.carrier} {flight.name}"
    return f"{name}/{cabin}" if isinstance(flight.leg.capacity, dict) else name
