"""A federation as a flow diagram. The report and the console share its layout, and the script that draws it."""

from federates.kit.flow.diagram import Link, diagram, script, style

__all__ = ["Link", "diagram", "script", "style"]
