"""The federate that is played for an outside simulator. Plain arguments go in, and plain values come out."""

from adapter.delegate.brief import Brief
from adapter.delegate.federate import Delegate
from adapter.delegate.idiom import Idiom
from adapter.delegate.membership import Outcome, Waiting
from adapter.delegate.objects import Callback

__all__ = ["Brief", "Callback", "Delegate", "Idiom", "Outcome", "Waiting"]
