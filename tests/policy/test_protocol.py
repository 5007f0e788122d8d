import pytest

import simrm
from tests.helpers import flight


class Peeks(simrm.Policy):
    def control(self, state):
        return simrm.BidPrices(state.sold[:1])


class Tampers(simrm.Policy):
    def control(self, state):
        state.network.fares[0] = 1e6


class Raises(simrm.Policy):
    def control(self, state):
        return simrm.BidPrices([1 // (5 - int(state.time))])


class Forgets(simrm.Policy):
    def control(self, state):
        pass


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (Raises, r"at time 5: ZeroDivisionError.*test_protocol.py, line \d+"),
        (Forgets, "must return a control"),
        (Peeks, "needs_history"),
        (Tampers, "read-only"),
    ],
)
def test_a_faulty_policy_is_named(policy, message):
    with pytest.raises(simrm.PolicyError, match=message):
        simrm.compare(flight(), [policy(readings=2)], 2)


def test_a_policy_may_refuse_a_feature():
    class Local(simrm.Policy):
        refusals = {simrm.Feature.CONNECTIONS: "use dlp"}

    with pytest.raises(simrm.UnsupportedError, match=r"several resources.*use dlp"):
        simrm.compare("two-leg", [Local])
