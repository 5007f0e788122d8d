"""What does robustness cost when the forecast is right, and save when demand turns against it?"""

import simrm

BETAS = [0.05, 0.1, 0.3, 0.5, 1.0]

if __name__ == "__main__":
    three_city = simrm.load_scenario("three-city").model_dump()
    print(f"{'':6}{'forecast is right':^32}{'worst case for each policy':^32}")
    print(f"{'beta':6}" + f"{'dp':>16}{'robust-dp':>16}" * 2)
    for beta in BETAS:
        policies = ["dp", f"robust-dp:set=l1,beta={beta}"]
        hostile = three_city | {"adversary": {"set": "l1", "beta": beta, "against": "policy"}}
        revenues = [
            r.revenue for s in (three_city, hostile) for r in simrm.compare(s, policies, 2000)
        ]
        print(f"{beta:<6}" + "".join(f"{r.mean:10,.0f} ± {r.half_width:3.0f}" for r in revenues))
