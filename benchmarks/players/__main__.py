"""One member's process. It prints when it began and ended, and what it received."""

import importlib
import json
import sys
import time

from benchmarks import workloads

system, kind, fields, me, place = json.loads(sys.argv[1])
work, grants = getattr(workloads, kind)(**fields), []
player = importlib.import_module(f"benchmarks.players.{system}").Player(work, me, place)
began = player.play(grants) if hasattr(player, "play") else work.play(me, player, grants)
ended = time.monotonic()
player.close()
print(json.dumps([began, ended, workloads.receipt(grants)]))
