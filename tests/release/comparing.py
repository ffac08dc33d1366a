"""What a later release has lost or changed. What it has added does not count."""

import math


def lost(stored, now, place=""):
    """Mappings may gain keys. Lists keep their length and order, and all else its value."""
    if isinstance(stored, dict) and isinstance(now, dict):
        gone = [f"{place}/{key} is gone" for key in stored if key not in now]
        return gone + [line for key in stored if key in now for line in lost(stored[key], now[key], f"{place}/{key}")]
    if isinstance(stored, list) and isinstance(now, list | tuple) and len(stored) == len(now):
        return [line for index, each in enumerate(stored) for line in lost(each, now[index], f"{place}/{index}")]
    # The last digits of an interval are SciPy's.
    is_close = isinstance(stored, float) and isinstance(now, float) and math.isclose(stored, now, rel_tol=1e-12)
    return [] if is_close or stored == now else [f"{place} was {stored!r:.200}, and is {now!r:.200}"]


def without(mapping, *keys):
    return {key: value for key, value in mapping.items() if key not in keys}


def keys_of(document, place=""):
    """The path of each key, alone and with the kind of its value. A null says nothing of the kind."""
    kinds = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}
    found = {place} if document is None else {place, f"{place}: {kinds[type(document)]}"}
    if isinstance(document, dict):
        found = found.union(*(keys_of(value, f"{place}.{key}") for key, value in document.items()))
    elif isinstance(document, list):
        found = found.union(*(keys_of(value, f"{place}[]") for value in document))
    return found


def lost_keys(stored, document):
    return sorted(set(stored) - keys_of(document))
