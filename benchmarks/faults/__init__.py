"""The fault campaign, and the means by which it and the tests disturb a run."""
