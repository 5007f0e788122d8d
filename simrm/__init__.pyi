from . import optimize as optimize
from .campaign.bounds import Bound as Bound
from .campaign.bounds import bound as bound
from .campaign.compare import compare as compare
from .campaign.replay import trace as trace
from .campaign.results import PolicyResult as PolicyResult
from .campaign.results import Results as Results
from .campaign.solution import Solution as Solution
from .campaign.solution import solve as solve
from .campaign.statistics import Estimate as Estimate
from .engine.model import Feature as Feature
from .engine.policy import Policy as Policy
from .engine.state import Request as Request
from .engine.state import State as State
from .errors import InputError as InputError
from .errors import PolicyError as PolicyError
from .errors import SimrmError as SimrmError
from .errors import UnsupportedError as UnsupportedError
from .inventory.admission import Admission as Admission
from .inventory.bid_price_table import BidPriceTable as BidPriceTable
from .inventory.bid_prices import BidPrices as BidPrices
from .inventory.control import Control as Control
from .inventory.limits import Limits as Limits
from .scenario.load import load_scenario as load_scenario
from .scenario.schema import Scenario as Scenario

__version__: str
