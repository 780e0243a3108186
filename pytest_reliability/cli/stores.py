"""Finding and reading the history from the command line."""

from __future__ import annotations

import argparse
from pathlib import Path

from pytest_reliability.evidence.project import ProjectEvidence, read_project
from pytest_reliability.history.reading import read_store
from pytest_reliability.settings import HELP, STORE


def add_git_option(parser: argparse.ArgumentParser) -> None:
    """Add --no-git."""
    parser.add_argument("--no-git", action="store_true", help=HELP["no-git"])


def add_store_option(parser: argparse.ArgumentParser) -> None:
    """Add --store."""
    parser.add_argument(
        "--store",
        type=Path,
        metavar="PATH",
        help=f"The history. Default: {STORE} in this folder or the nearest one above.",
    )


def store_path(args: argparse.Namespace) -> Path:
    """The store that was named, else the nearest one within this repository."""
    if args.store:
        return Path(args.store)
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / STORE).exists():
            return folder / STORE
        if (folder / ".git").exists():
            break
    return STORE


def read_evidence(
    args: argparse.Namespace, *, unit: str = "tests", by: str = "auto"
) -> ProjectEvidence:
    """The current campaign of the store, with the git history for a command that can use it."""
    return read_project(
        read_store(store_path(args), git=not getattr(args, "no_git", True)), unit, by
    )
