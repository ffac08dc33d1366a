"""Lines: links whose receiver says when their news could matter to it.

A request waits for a line, and is woken by it, only if it names the line as open. News on the others is handed over
with the next grant, however late that is, together with each line's own horizon. So the receiver knows how far it has
heard of each link, and asks again when it needs more.
"""

from collections import Counter
from heapq import heappop, heappush

from rti.core.declarations import Feed
from rti.core.floors import Chain, Floors
from rti.core.member import Line, Member, Outlet
from rti.protocol.stamps import LAST_ROUND, NEVER, START, Stamp, after, on_tick
from rti.protocol.wire import Delivery, Item, run_weight, weight

FLOOD = 2000
"""By `wire.weight`. With more than this on one line, its receiver is woken to take it."""


def declare(member: Member, heard: tuple[Item, ...], sent: tuple[Item, ...], lead: int) -> None:
    member.check_not_fixed()
    member.clock.check_idle()
    member.wanted_lines, member.lead = dict(heard), max(lead, 1)
    outlets: dict[int, Outlet] = {}
    for topic, lookahead, delay in sent:
        if lookahead > member.clock.lookahead:
            member.outlet_of[topic] = outlets.setdefault(lookahead, Outlet(member, lookahead))
            member.outlet_of[topic].least_delay = delay
    member.outlets = list(outlets.values())


def connect(feeds: dict[Member, list[Feed]]) -> None:
    """At a closed federation's start: give each member its lines, and all others that it hears."""
    heard_plainly: set[Feed] = set()
    for member, own in feeds.items():
        wanted, senders = member.wanted_lines or {}, Counter(topic for _, topic in own)
        always: dict[Member, Outlet] = {}
        for sender, topic in own:
            outlet = sender if topic is None else sender.outlet_of.get(topic, sender)
            if topic is not None and topic in wanted and senders[topic] == 1:
                member.lines[topic] = Line(member, outlet, wanted[topic])
                sender.audience.setdefault(topic, []).append(member.lines[topic])
            else:
                heard_plainly.add((sender, topic))
                always[sender] = min(outlet, always.get(sender, outlet), key=lambda each: each.lookahead)
        member.upstream = member.always_heard = list(always.values())
    for member in feeds:
        audience = member.audience.items()
        member.audience = {topic: lines for topic, lines in audience if (member, topic) not in heard_plainly}
        if member.wanted_lines is not None and member.audience:
            member.tell(("runs", tuple(member.audience)))
        near = {member, *member.outlets, *member.upstream}
        far = (other for other in member.upstream if not near.issuperset(other.member.senders()))
        member.has_far_upstream = bool(member.lines) or any(far)


def open_only(member: Member, names: tuple[str, ...]) -> None:
    upstream, member.alarm = member.always_heard[:], NEVER
    for name, line in member.lines.items():
        line.is_open = name in names
        if line.is_open:
            upstream.append(line.outlet)
            if line.queue and line.queue[0].stamp < member.alarm:
                member.alarm = line.queue[0].stamp
    member.upstream = upstream


def take(line: Line, delivery: Delivery, count: int, last: Stamp) -> bool:
    """Queue news of this weight, whose latest is for `last`. Returns whether the receiver may wake earlier for it."""
    member = line.receiver
    heappush(line.queue, delivery)
    line.queued += count
    member.queued += count
    if last > line.last:
        line.last = last if member.clock.is_exact else on_tick(last)
    if line.is_open and delivery.stamp < member.alarm:
        member.alarm = delivery.stamp
    if line.queued > FLOOD:
        member.flood = min(member.flood, line.last)
    return member.clock.request is not None and min(member.alarm, member.flood) < member.next_stamp


def holders(member: Member, floors: Floors) -> Chain:
    """Who keeps the member from its grant, if anybody does."""
    stamp = member.next_stamp
    if member.flood <= member.clock.now:
        return ()
    for outlet in member.upstream:
        # Whatever holds up such a sleeper holds up the member too. In a long line of them, only the first searches.
        other = outlet.member
        if outlet.lag == (0, 1) and other.next_stamp == stamp and 0 < other.asked < member.asked:
            return (other,)
    horizon, chain = floors.horizon(member, member.upstream, stamp)
    if horizon <= stamp or member.flood <= stamp:
        return chain if horizon <= stamp else ()
    needed = max((stamp[0] - member.lead, LAST_ROUND), member.behind if member.behind <= stamp else START)
    horizon, chain = floors.horizon(member, [line.outlet for line in member.lines.values()], needed)
    return chain if horizon <= needed else ()


def hand_over(member: Member, floors: Floors, stamp: Stamp) -> list[Item]:
    """What goes with a grant: the lines' news, their horizons, and the member's links on which it would wake nobody."""
    items: list[Item] = []
    horizons, member.flood = [], NEVER
    for name, line in member.lines.items():
        outlet, queue = line.outlet, line.queue
        horizon = floors.horizon(member, [outlet])[0] if outlet.lag else outlet.floor
        # A run's sender keeps to the order of time. Any other may yet send below what it has sent, if it is woken.
        in_order = min(horizon, after(after(stamp, 0), outlet.lookahead)) if outlet.lag and queue else horizon
        while queue and (queue[0].stamp < in_order or queue[0].kind != "update"):
            if member.room <= 0 and queue[0].stamp > stamp:
                break
            items.append(("news", delivery := heappop(queue)))
            count = weight(delivery.values, delivery.tag) if delivery.kind == "update" else run_weight(delivery.tag)
            line.queued -= count
            member.queued -= count
            member.room -= count
        if queue:
            horizon = min(horizon, queue[0].stamp)
        horizons.append((name, horizon, outlet.lookahead if outlet.lag else None))
    audience = member.audience.items()
    quiet = [topic for topic, lines in audience if not any([line.is_open and line.receiver.lag for line in lines])]  # noqa: C419
    items.append(("lines", horizons, quiet))
    return items


def drain(member: Member) -> list[Item]:
    items = [("news", delivery) for line in member.lines.values() for delivery in sorted(line.queue)]
    for line in member.lines.values():
        line.queue, line.queued = [], 0
    member.alarm = member.flood = NEVER
    return items
