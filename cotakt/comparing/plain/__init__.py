"""The model as its author would have written it unsplit. It shares no link code with the federation."""
