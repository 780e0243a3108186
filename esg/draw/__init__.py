"""Pictures of a model: SVG that needs no other program, and DOT for Graphviz."""

from esg.draw.pictures import to_dot, to_svg

__all__ = ["to_dot", "to_svg"]
