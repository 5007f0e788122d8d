"""The schema of a PassengerSim file. Any other key could change results, and is refused."""

import datetime
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import BeforeValidator, Field

from simrm.errors import quote
from simrm.scenario.fields import (
    Amount,
    AnyCase,
    AsList,
    AsMap,
    AsScalar,
    Count,
    MistakeError,
    Name,
    Number,
    Positive,
    Share,
    Units,
    by_shape,
)
from simrm.scenario.importers.passengersim.keys import Part, is_off
from simrm.support import size_limits
from simrm.support.names import fold_key
from simrm.tables.values.dates import read_time

T = TypeVar("T")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::00)?")
_CONNECTIONS = {
    "dd": "domestic_domestic",
    "di": "domestic_international",
    "id": "international_domestic",
    "ii": "international_international",
}


def _by_name(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    named: dict[Any, Any] = {}
    for number, entry in enumerate(value):
        if not isinstance(entry, Mapping) or entry.get("name") is None:
            raise MistakeError("each item of this list needs a name", number)
        if named.setdefault(entry["name"], entry) is not entry:
            raise MistakeError(f"duplicate name {quote(entry['name'])}; give each its own", number)
    return named


def _minutes(value: Any) -> Any:
    if isinstance(value, int):  # a YAML 1.1 reader has already made 10:00 into 600
        return value
    if not (clock := _CLOCK.fullmatch(str(value).strip())):
        if (seconds := read_time(str(value))) is not None:  # as a spreadsheet writes it
            return int(seconds // 60)
        raise ValueError(f"a time such as 08:30 is needed, not {quote(value)}")
    return 60 * int(clock[1]) + int(clock[2])


def _split(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return [word for word in re.split(r"[/|,;]", str(value).removesuffix(".0")) if word.strip()]
    return value


def _by_connection(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value if isinstance(value, list | tuple) else [value] * len(_CONNECTIONS)
    given = {_CONNECTIONS.get(fold_key(key), fold_key(key)): value[key] for key in value}
    if given.keys() != set(_CONNECTIONS.values()):
        raise ValueError("minutes are needed for each of DD, DI, ID and II")
    return [given[key] for key in _CONNECTIONS.values()]


Rows = Annotated[tuple[T, ...], Field(min_length=1)]
Named = Annotated[dict[Name, T], BeforeValidator(_by_name)]
Clock = Annotated[int, Field(ge=0, le=48 * 60), BeforeValidator(_minutes)]
Pair = tuple[Number, Number]
Words = Annotated[tuple[Name, ...], BeforeValidator(_split)]
Classes = tuple[
    Annotated[AsScalar[Name] | AsList[tuple[Name, Name]], by_shape("a class, or [class, cabin],")],
    ...,
]
KFactor = Annotated[Amount, Field(le=5)]


# Minutes for a connection from a domestic flight to a domestic and to an international one, then
# from an international flight to each. -1 leaves it to the default.
Minutes = Annotated[Number, Field(ge=-1)]
ConnectTimes = Annotated[tuple[Minutes, Minutes, Minutes, Minutes], BeforeValidator(_by_connection)]


class ConnectionBuilder(Part):
    skipped = ("nonstop_leg_path_id_alignment", "verbosity")

    max_legs: Annotated[Count, Field(le=2)] = 2
    max_legs_if_nonstop_exists: Count = 2
    existing_paths: AnyCase[Literal["keep", "replace", "required", "none"]] = "keep"
    circuity_function: Name = "default_circuity_function"
    min_paths_per_market: Units = 1
    extra_max_connect_time_per_iteration: Amount = 0
    min_connect_time: ConnectTimes | None = None
    max_connect_time: ConnectTimes | None = None


class Controls(Part):
    skipped = (
        "show_progress_bar",
        "update_frequency",
        "write_raw_files",
        "controller_time_zone",
        "allow_unused_restrictions",
        "speed_limits",
        "save_orders",
        "save_all_offers",
        "collect_leg_bid_prices",
        "debug_*",
        "capture_*",
    )
    off = (
        "double_capacity_until",
        "use_3seg",
        "generate_3seg",
        "dcp_hour",
        "revenue_alpha",
        "simple_cv100",
    )
    neutral: ClassVar = {"additional_settings": {}, "dedupe_offers": True}
    spellings: ClassVar = {"z_factor": "tot_z_factor"}

    num_trials: Count = 1
    num_samples: Annotated[Count, Field(le=size_limits.DEPARTURES)] = 600
    burn_samples: Units = 100
    random_seed: Annotated[int, Field(ge=0, le=size_limits.SEED)] = 0
    sys_k_factor: KFactor = 0.1
    mkt_k_factor: KFactor = 0.2
    segment_k_factor: KFactor = 0.0
    simple_k_factor: KFactor | None = None
    pax_type_k_factor: KFactor = 0.0
    tot_z_factor: Annotated[Amount, Field(le=100)] = 2.0
    tf_k_factor: Amount = 0.1
    tf_z_factor: Amount = 2.0
    timeframe_demand_allocation: AnyCase[Literal["pods", "v2"]] = "v2"
    demand_multiplier: Amount = 1.0
    capacity_multiplier: Amount = 1.0
    disable_ap: bool = False
    manual_paths: bool = False
    max_connect_time: Amount = 240
    dwm_lite: bool = True
    base_date: datetime.date = datetime.date(2020, 3, 1)
    prorate_revenue: bool = True
    use_standard_todd_curves: bool = True
    connection_builder: ConnectionBuilder = ConnectionBuilder()

    def conflicts(self) -> Iterator[tuple[str, str]]:
        """The keys that do not go with the others, each with the cause."""
        if self.simple_k_factor and self.pax_type_k_factor:
            cause = "it is the old name of simple_k_factor; give only one of them"
            yield "pax_type_k_factor", cause
        if self.has_read("burn_samples", "num_samples") and self.burn_samples >= self.num_samples:
            yield "num_samples", f"must be above burn_samples, {self.burn_samples}"


class SystemOptions(Part):
    skipped = ("cabins", "capacity_sharing_start_*", "error_log", "*snapshot_filters")
    off = ("capacity_sharing", "sub_bp", "normalization_method")
    neutral: ClassVar = {
        "emsr_variant": "b",
        "em_initialization_method": "default",
        "priceable_detruncation": "em",
        "variance_rollup_algorithm": "tf",
        "q_allocation_algorithm": "tf",
    }
    nulls: ClassVar = {"fare_adjustment": "none", "priceable_detruncation": "none"}

    name: Name | None = None
    forecast_algorithm: AnyCase[Literal["additive_pickup", "exp_smoothing"]] | None = None
    exp_smoothing_alpha: Annotated[Positive, Field(le=1)] | None = None
    bid_price_vector: bool | None = None
    arrivals_per_time_slice: Annotated[Positive, Field(le=1)] | None = None
    fare_adjustment: AnyCase[Literal["mr", "ki", "none"]] | None = None
    fare_adjustment_scale: Share | None = None
    regression_weight: AnyCase[Literal["sellup", "none"]] | None = None
    max_cap: Amount | None = None
    variance_is_ratio_of_mean: Amount | None = None


class SystemSetup(Part):
    """How a saved network describes a system: as code, or as another with options of its own."""

    skipped = ("module", "class_name", "import_name")

    base_class_name: Name | None = None
    variant_defines: SystemOptions = SystemOptions()


class Carrier(Part):
    skipped = (
        "name",
        "label",
        "cabin_ordering",
        "store_q_history",
        "control",
        # These only tune a cp_algorithm, which is refused.
        "cp_bounds",
        "cp_upper_bound",
        "cp_elasticity",
        "cp_markets",
        "cp_quantize",
        "cp_record*",
        "cp_scale",
    )
    off = (
        "cp_*",
        "continuous_pricing",
        "contextual_optimizer",
        "customer_models",
        "ancillaries",
        "frat5_map",
        "load_factor_curve",
    )
    neutral: ClassVar = {"brand_preference": 1, "fare_adjustment_scale": 1}

    rm_system: Name | None = None
    rm_system_options: SystemOptions = SystemOptions()
    frat5: Name | None = None
    classes: Classes = ()
    truncation_rule: Annotated[Count, Field(le=3)] = 3
    history_length: Annotated[Count, Field(le=1000)] = 26
    proration_rule: Annotated[
        AnyCase[Literal["distance", "sqrt_distance", "off"]],
        BeforeValidator(lambda rule: "off" if is_off(rule) else rule),  # YAML 1.1 saves it as false
    ] = "distance"

    @classmethod
    def rearranged(cls, data: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """A system may be a map of its name and options."""
        system, options = data.get("rm_system"), data.get("rm_system_options") or {}
        if not (isinstance(system, Mapping) and isinstance(options, Mapping)):
            return data
        for key in system:
            if options.get(key, system[key]) != system[key]:
                raise MistakeError("rm_system gives it another value", "rm_system_options", key)
        return {**data, "rm_system": None, "rm_system_options": {**system, **options}}


class SystemStep(Part):
    skipped = ("name",)
    off = ("capacity_sharing",)
    stand_ins: ClassVar = {"step_type": "aggregation"}

    step_type: AnyCase[
        Literal[
            "untruncation",
            "forecast",
            "emsr",
            "probp",
            "udp",
            "fcfs",
            "aggregation",
            "forecastadjustment",
        ]
    ]
    algorithm: AnyCase[Name] | None = None
    kind: AnyCase[Literal["leg", "path"]] | None = None
    alpha: Annotated[Positive, Field(le=1)] | None = None
    bid_price_vector: bool | None = None
    arrivals_per_time_slice: Annotated[Positive, Field(le=1)] | None = None


class System(Part):
    stand_ins: ClassVar = {"processes": {}}

    availability_control: AnyCase[Literal["infer", "leg", "bp", "bp_vector", "none"]] = "infer"
    processes: dict[AnyCase[Literal["dcp", "daily"]], tuple[SystemStep, ...]]


class Sigmoid(Part):
    offset: Number = 0.0
    slope: Positive
    beta: Amount


class PassengerModel(Part):
    skipped = ("name", "label", "basefare_mult")
    off = (
        "airline_pref_hhi",
        "airline_pref_seat_share",
        "connect_disutility",
        "free_bag",
        "early_boarding",
        "same_day_change",
        "anc*",
        "cp_*",
    )
    neutral: ClassVar = {"non_stop_multiplier": 1, "connection_multiplier": 1}
    spellings: ClassVar = {"basefare_mult2": "reference_price_multiplier"}
    stand_ins: ClassVar = {"kind": "pods"}

    kind: AnyCase[Literal["pods", "logit"]]
    emult: Annotated[Number, Field(ge=1)] | None = None
    reference_price_multiplier: Positive = 1.0
    restrictions: dict[AnyCase[Name], Number] = Field(default_factory=dict)
    r1: Number | None = None
    r2: Number | None = None
    r3: Number | None = None
    r4: Number | None = None
    path_quality: Pair | None = None
    airline_pref_pods: Pair | None = None
    replanning: Pair | None = None
    elapsed_time: Pair | None = None
    buffer_time: Pair | None = None
    buffer_threshold: Amount | None = None
    tolerance: Amount | None = None
    todd_curve: Name | None = None
    early_dep: Sigmoid | None = None
    late_arr: Sigmoid | None = None
    intercept: Number = 0.0
    price: Number | None = None
    duration: Number | None = None
    nonstop: Number | None = None
    tod_sin2p: Number | None = None
    tod_sin4p: Number | None = None
    tod_sin6p: Number | None = None
    tod_cos2p: Number | None = None
    tod_cos4p: Number | None = None
    tod_cos6p: Number | None = None

    def conflicts(self) -> Iterator[tuple[str, str]]:
        """The keys that do not go with the others, each with the cause."""
        values = self.model_dump(mode="json")
        for key in LOGIT_TERMS if self.kind == "pods" else _PODS_TERMS:
            if self.has_read("kind") and not is_off(values[key] or 0):
                yield key, f"a model of kind {self.kind} has no such term"
        lacks_threshold = self.buffer_threshold is None and self.has_read("buffer_threshold")
        if any(self.buffer_time or ()) and lacks_threshold:
            yield "buffer_time", "it needs a buffer_threshold, in minutes"

    @property
    def priced_restrictions(self) -> dict[str, float]:
        numbered = {key: getattr(self, key) for key in self.given("r1", "r2", "r3", "r4")}
        return numbered | self.restrictions


LOGIT_TERMS = (
    "price",
    "duration",
    "nonstop",
    *(f"tod_{wave}{k}p" for wave in ("sin", "cos") for k in (2, 4, 6)),
)
_PODS_TERMS = (
    "path_quality",
    "airline_pref_pods",
    "replanning",
    "elapsed_time",
    "buffer_time",
    "early_dep",
    "late_arr",
)


class Curve(Part):
    skipped = ("name", "label", "enforce_monotonic")
    stand_ins: ClassVar = {"curve": {1: 1}}

    curve: Annotated[dict[Amount, Amount], Field(min_length=1)]
    max_cap: Positive | None = None


class ToddCurve(Part):
    """The chance that a customer prefers each hour to travel in (time of day distribution)."""

    skipped = ("name", "label", "description", "min_distance", "max_distance")
    stand_ins: ClassVar = {"probabilities": {}}

    probabilities: Annotated[
        dict[Annotated[Units, Field(le=23)], Amount],
        BeforeValidator(lambda hours: dict(enumerate(hours)) if isinstance(hours, list) else hours),
    ]
    k_factor: Amount = 0.3


class Place(Part):
    skipped = ("name", "label", "state", "tags")

    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-360, le=360)] | None = None
    time_zone: Name | None = None
    country: Name | None = None
    mct: ConnectTimes | None = None
    max_connect_time: ConnectTimes | None = None

    @classmethod
    def rearranged(cls, data: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """A time zone says all that an offset does."""
        return {**data, "tz_offset": None} if data.get("time_zone") else data


class CityPair(Part):
    orig: Name
    dest: Name

    @property
    def market(self) -> str:
        return f"{self.orig}-{self.dest}"


class Leg(CityPair):
    skipped = ("name", "label", "tags")
    off = ("time_adjusted", "dep_time_offset", "arr_time_offset")
    stand_ins: ClassVar = {"carrier": "?", "fltno": "?"}

    carrier: Name
    fltno: Name
    leg_id: Name | None = None
    date: datetime.date | None = None
    dep_time: Clock
    arr_time: Clock
    orig_timezone: Name | None = None
    dest_timezone: Name | None = None
    arr_day: Annotated[int, Field(ge=-1, le=7)] = 0
    capacity: Annotated[
        AsScalar[Units] | AsMap[dict[Name, Units]], by_shape("seats, or seats by cabin,")
    ]
    distance: Amount | None = None


class MarketDemand(CityPair):
    off = ("overrides", "prob_num_days", "prob_saturday_night")
    spellings: ClassVar = {"reference_fare": "reference_price"}

    segment: Name
    base_demand: Amount
    reference_price: Positive
    curve: Name
    choice_model: Name | None = None
    emult: Annotated[Number, Field(ge=1)] | None = None
    distance: Amount | None = None
    group_sizes: Annotated[tuple[Amount, ...], Field(max_length=size_limits.PARTY)] = ()
    deterministic: bool = False
    todd_curve: Name | None = None
    dwm_tolerance: Amount | None = None


class Fare(CityPair):
    skipped = ("name", "label", "category", "brand")
    off = ("min_stay", "saturday_night_required")

    carrier: Name
    booking_class: Name
    price: Amount
    advance_purchase: Amount = 0
    restrictions: Words = ()
    cabin: Name | None = None


class Market(CityPair):
    demand_multiplier: Amount = 1.0
    delta_t: Annotated[Units, Field(le=23)] | None = None


class ListedPath(CityPair):
    skipped = ("name", "label", "path_id", "carrier")

    legs: Annotated[Words, Field(min_length=1)]
    path_quality_index: Amount | None = None


class Config(Part):
    """A whole PassengerSim network. `dcps` are its reading dates, in days before departure."""

    skipped = (
        "db",
        "outputs",
        "snapshot_filters",
        "other_controls",
        "tags",
        "description",
        "*license_certificate",
        "blf_curves",
        "load_factor_curves",
    )
    off = ("circuity_rules", "cp_*", "ancillaries")
    spellings: ClassVar = {"airlines": "carriers"}
    stand_ins: ClassVar = {
        "carriers": {"?": None},
        "dcps": [1],
        "choice_models": {},
        "booking_curves": {},
        **{key: [None] for key in ("legs", "demands", "fares")},
    }

    scenario: Name | None = None
    simulation_controls: Controls = Controls()
    carriers: Annotated[Named[Carrier], Field(min_length=1)]
    rm_systems: Named[Any] = Field(default_factory=dict)
    rm_systems_setup: dict[Name, SystemSetup] = Field(default_factory=dict)
    classes: Classes = ()
    dcps: Rows[Amount]
    choice_models: Named[PassengerModel]
    booking_curves: Named[Curve]
    frat5_curves: Named[Curve] = Field(default_factory=dict)
    todd_curves: Named[ToddCurve] = Field(default_factory=dict)
    dwm_tolerance: tuple[dict[Name, Amount], ...] = ()
    places: Named[Place] = Field(default_factory=dict)
    legs: Rows[Leg]
    demands: Rows[MarketDemand]
    fares: Rows[Fare]
    markets: tuple[Market, ...] = ()
    paths: tuple[ListedPath, ...] = ()


ROWS: dict[str, type[Part]] = {
    "legs": Leg,
    "demands": MarketDemand,
    "fares": Fare,
    "paths": ListedPath,
}
