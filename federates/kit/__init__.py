"""What models are made with: the environment, settings, units, distributions, calendars, statistics and tables."""
