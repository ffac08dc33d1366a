"""A federate's side: its links to an RTI, its session and journal, and the `Federate` class."""
