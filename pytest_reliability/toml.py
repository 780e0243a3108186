"""The TOML parser. Before Python 3.11 it is a package of its own, which pytest requires too."""

import sys

if sys.version_info >= (3, 11):
    from tomllib import loads
else:
    from tomli import loads

__all__ = ["loads"]
