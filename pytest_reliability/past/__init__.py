"""Reads a git history: which commits fixed a fault, how large each was, and which tests it added.

A checkout goes in, and one record for each commit comes out, into the store. Open `reading` first.
It has `summary` do each commit, on several cores if there are many (`workers`). That takes commits
from `log`, has `changes` compare their files function by function, and asks `rule` whether each is
a fix. Only `verify` runs any of the old code.
"""
