"""The flags of the commands that share many runs among workers, as those for a prediction's intervals."""

import argparse


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=int, metavar="N", help="the most simulations at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="simulate on the Dask cluster at this address")


def add_interval_flags(parser: argparse.ArgumentParser) -> None:
    words = "add 95 %% intervals for the next specimen; the material must be the folder of a fit"
    parser.add_argument("--intervals", action="store_true", help=words)
    add_worker_flags(parser)
