"""A program's links on one plain SimPy environment. With no delay, they are SimPy's own objects."""

import math

import simpy

_CLASSES = {
    "store": simpy.Store,
    "filter": simpy.FilterStore,
    "priority": simpy.PriorityStore,
    "plain": simpy.Resource,
    "ranked": simpy.PriorityResource,
    "preemptive": simpy.PreemptiveResource,
}


def ends_of(env, terms):
    """The first end and the other."""
    kind, delay, capacity = terms["kind"], terms["delay"], terms.get("capacity") or math.inf
    if kind == "value":
        owner, reader = Value(env, terms["initial"]), Value(env, terms["initial"])
        if not delay:
            return owner, owner
        owner.then = lambda value: later(env, delay, reader.set, value)
        return owner, reader
    if "initial" not in terms:
        resource = _CLASSES[kind](env, capacity)
        return (FarResource(resource, delay) if delay else resource,) * 2
    near, far = (_stocked(env, kind, capacity, terms["initial"]) for _ in range(2))
    if not delay:
        return near, near
    # The near one keeps the places, and the far one has what has arrived.
    if kind == "container":
        _follow(near, "put", delay, lambda request: _shift(far, request.amount))
        _follow(far, "get", delay, lambda request: _shift(near, -min(request.amount, near.level)))
    else:
        _follow(near, "put", delay, lambda request: far.put(request.item))
        _follow(far, "get", delay, lambda request: near.get())
    return near, far


def later(env, delay, function, *arguments):
    env.timeout(delay).callbacks.append(lambda _: function(*arguments))


def _stocked(env, kind, capacity, initial):
    if kind == "container":
        return simpy.Container(env, capacity, initial)
    store = _CLASSES[kind](env, capacity)
    for item in initial:
        store.put(item)
    return store


def _follow(link, verb, delay, then):
    ask = getattr(link, verb)

    def asking(*arguments):
        request = ask(*arguments)
        request.callbacks.append(lambda _: later(link._env, delay, then, request))
        return request

    setattr(link, verb, asking)


def _shift(container, amount):
    """Not by put and get, which a rounding error in the sum of the other end could make wait."""
    container._level += amount
    later(container._env, 0, container._trigger_get if amount > 0 else container._trigger_put, None)


class Value:
    def __init__(self, env, value):
        self.env, self.value, self.next, self.then = env, value, env.event(), lambda value: None

    def get(self):
        return self.value

    def set(self, value):
        event, self.value, self.next = self.next, value, self.env.event()
        event.succeed(value)
        self.then(value)

    def changed(self):
        return self.next


class FarResource:
    """Requests and releases take the delay to reach one of SimPy's resources."""

    def __init__(self, resource, delay):
        self.resource, self.delay = resource, delay

    def __getattr__(self, name):
        return getattr(self.resource, name)

    def request(self, *arguments):
        return FarRequest(self.resource, self.delay, arguments)


class FarRequest(simpy.Event):
    is_alive = True

    def __init__(self, resource, delay, arguments):
        super().__init__(resource._env)
        self.delay, self.process, self.is_over = delay, self.env.active_process, False
        later(self.env, delay, self.arrive, resource, arguments)

    def arrive(self, resource, arguments):
        self.there = resource.request(*arguments)
        self.there.proc = self
        self.there.callbacks.append(lambda _: self.is_over or self.succeed())

    def interrupt(self, cause):
        if not self.is_over:
            self.process.interrupt(cause)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.is_over = True
        later(self.env, self.delay, lambda: self.there.__exit__(None, None, None))
