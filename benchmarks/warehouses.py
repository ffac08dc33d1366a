"""How the time to run the example `distribution-centre` grows with its orders, and with its locations."""

import tempfile
import time
from pathlib import Path

import cotakt
from cotakt import examples

# Its deliveries are random, so over months some goods pile up and others run out. That must not stop the orders.
TEXT = examples.locate("distribution-centre").read_text().replace("floor: 60", "floor: unbounded\n    backlog: false")


def seconds(weeks: int, aisles: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "site.yaml")
        scenario.write_text(TEXT.replace("aisles: 8, bays: 24", f"aisles: {aisles}, bays: 50"))
        began = time.perf_counter()
        # Nearest storage keeps the travel, and so the work, the same however many aisles there are.
        params = {"until": f"{weeks} weeks", "storage": "nearest"}
        result = cotakt.run(scenario, params=params, mode="inline", out=Path(folder, "run"))
        took = time.perf_counter() - began
    orders = result.kpis["dc"]["orders_shipped"]
    print(f"{orders:,} orders shipped, {aisles * 300:,} locations in the main rack: {took:.1f} s", flush=True)
    return took


if __name__ == "__main__":
    seconds(1, 40)
    base = seconds(2, 40)
    print(f"  ten times the weeks take {seconds(20, 40) / base:.1f} times as long")
    print(f"  ten times the locations take {seconds(2, 400) / base:.1f} times as long")
