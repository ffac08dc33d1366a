"""Scenarios: read, checked whole, and turned into what the federates need."""

from cotakt.scenario.checked import Scenario
from cotakt.scenario.loading import load, load_data, rebuild

__all__ = ["Scenario", "load", "load_data", "rebuild"]
