"""Commits power stations for a day with PyPSA, and then prices each hour.

python examples/unit_commitment.py
"""

import numpy as np
import pypsa

import pbc.interop.linopy  # noqa: F401  (it makes solver_name="pbc" work)

STATIONS = {  # MW, cost of a MWh, cost of a start, hours that it must then run
    "coal": (600, 25, 9000, 6),
    "combined cycle": (400, 45, 3000, 3),
    "turbine": (250, 90, 300, 1),
}


def power_system(committable: bool) -> pypsa.Network:
    network, hours = pypsa.Network(), np.arange(24)
    network.set_snapshots(hours)
    network.add("Carrier", "AC")
    network.add("Bus", "town", carrier="AC")
    network.add("Load", "demand", bus="town", p_set=800 - 350 * np.cos(2 * np.pi * (hours - 4) / 24))
    sunshine = np.clip(np.sin(np.pi * (hours - 6) / 12), 0, 1)
    network.add("Generator", "solar", bus="town", p_nom=300, p_max_pu=sunshine)
    for name, (size, cost, start, least_hours) in STATIONS.items():
        commitment = {"committable": True, "p_min_pu": 0.4, "start_up_cost": start, "min_up_time": least_hours}
        network.add("Generator", name, bus="town", p_nom=size, marginal_cost=cost, **commitment if committable else {})
    return network


if __name__ == "__main__":
    committed, relaxed = power_system(committable=True), power_system(committable=False)
    committed.optimize(solver_name="pbc", mipgap=0)
    relaxed.optimize(solver_name="pbc")
    print(committed.generators_t.p.round().assign(price=relaxed.buses_t.marginal_price["town"]))
    print(f"The day costs {committed.objective:.0f}")
