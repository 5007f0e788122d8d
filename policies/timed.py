"""Policies read off the time-dependent LP."""

from simrm import Admission, BidPriceTable, Control, Feature, Policy, State
from simrm.optimize import solve_dlp_t, sum_by
from simrm.policy import TiesOption

from .lp import ON_FIRST_CHOICES, ON_MEANS, admitted_share


class DlpT(Policy):
    """Bid prices by period, from the time-dependent LP.

    `ties` is as for `Dlp`.

    Source: Tong and Topaloglu (2011).

    >>> import simrm
    >>> from simrm_policies.timed import DlpT
    >>> solution = simrm.solve("two-leg", DlpT())
    >>> round(solution.value)
    20510
    """

    ties: TiesOption = "accept"

    approximations = ON_MEANS | ON_FIRST_CHOICES

    def control(self, state: State) -> Control:
        lp = solve_dlp_t(state.forecast.requests(state.time), state.remaining)
        return BidPriceTable(lp.bid_prices.T[:, :, None], lp.times, self.ties, value=lp.value)


class PacT(Policy):
    """Admission probabilities by period, from the time-dependent LP.

    Source: Tong and Topaloglu (2011).

    >>> import simrm
    >>> from simrm_policies.timed import PacT
    >>> solution = simrm.solve("two-leg", PacT())
    >>> solution.control.kind
    'admission'
    """

    approximations = (
        ON_MEANS
        | ON_FIRST_CHOICES
        | {Feature.OWN_FARES: "admits a product's requests whatever they pay"}
    )

    def control(self, state: State) -> Control:
        requests = state.forecast.requests(state.time)
        products = len(state.network.products)
        lp = solve_dlp_t(requests, state.remaining)
        sales = sum_by(requests.types.product, lp.admitted * lp.asked, products)
        demand = sum_by(requests.types.product, lp.asked, products)
        share = admitted_share(state, sales, demand, lp.bid_prices)
        return Admission(share, lp.times, value=lp.value, allocation=sales.sum(axis=0))
