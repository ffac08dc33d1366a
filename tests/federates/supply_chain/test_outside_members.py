import json

import pytest

import cotakt
from tests.helpers import free_port, run_inline, spare_settings, start, write, write_scenario
from tests.simulators import Simulator, frame, update


def scenario(federates=None):
    members = {
        "planner": {"role": "planner"},
        "mill": {"role": "source", "provides": {"x": {"lead_time": 2}}},
        "van": {"role": "deliverer", "time": 1, "vehicles": 9},
        "shop": {"role": "consumer", "due_in": 9, "demand": {"x": {"quantity": {"sequence": [3, 5]}, "every": 10}}},
    }
    chain = {"period": 10, "delay": 1, "strategy": "make to order", "members": members}
    return {"until": 40, "chain": chain, "federates": federates or {}}


def letter(name, time, **values):
    pairs = [pair for key, value in values.items() for pair in (("ParamName", key), ("ParamValue", value))]
    return frame("IntCallback", ("IntClassName", name), *pairs, LogicalTime=time)


def test_a_simulator_plays_a_source_through_the_adapter(tmp_path):
    port = free_port()
    path = write_scenario(tmp_path, scenario({"mill": {"model": "external", "listen": port}}))
    process = start("run", path, "--json", "--no-report", cwd=tmp_path)
    try:
        simulator, due = Simulator(port), {}
        for now in range(1, 40):
            callbacks, _ = simulator.request(now).grant()
            for each in (each for each in callbacks if each.values.get("receiver") == "mill"):
                if each["IntClassName"].endswith("ShippingOrder"):
                    goods = {key: each.values[key] for key in ("order", "product", "quantity", "destination")}
                    simulator.do(letter("DeliveryRequest", now + 1, receiver="van", **goods))
                    due[now + 2] = goods
            if now in due:
                stored = {"Former_Storage_Storing_type": "x", "Former_Storage_Storing_volume": due[now]["quantity"]}
                simulator.do(update("LogicalBuffer", now + 1, "mill to van", **stored))
                simulator.do(
                    letter(
                        "ShippingOrderStatus", now + 1, receiver="planner", order=due[now]["order"], status="completed"
                    )
                )
        simulator.request(50).grant()
        simulator.socket.close()
        figures = json.loads(process.communicate(timeout=60)[0])["kpis"]["supply_chain"]
    finally:
        process.terminate()
        process.wait()
    # To the planner, to the mill, its lead time, to the van, the drive, and to the shop.
    assert (figures["shop.units.delivered"], figures["shop.lead_time"]) == (16, 1 + 1 + 2 + 1 + 1 + 1)
    ours = run_inline(tmp_path / "ours", scenario()).kpis["supply_chain"]
    assert {key: value for key, value in ours.items() if not key.startswith("mill.")} == figures


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"receiver": "planer"}, 'no such member. Did you mean "planner"'),
        ({"sender": "mill"}, "does not play that member"),
        ({"quantity": "many"}, 'its "quantity" is "many"'),
        ({"product": "y"}, 'no "demand" for "y"'),
    ],
)
@spare_settings
def test_a_players_bad_message_fails_the_run_with_its_cause(tmp_path, values, words):
    write(
        tmp_path / "shop.py",
        "def shop(federate, values):\n    federate.publish('ChainOrder')\n    federate.send('ChainOrder', values)",
    )
    order = {"receiver": "planner", "order": "o", "product": "x", "quantity": 1} | values
    with pytest.raises(cotakt.RunFailed, match=words):
        run_inline(tmp_path, scenario({"shop": {"model": "shop:shop", "settings": {"values": order}}}))
