"""A regular package, since Ciw installs one of this name, which would win over a namespace package."""
