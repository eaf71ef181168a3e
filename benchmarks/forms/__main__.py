"""How soillab reads generated datasheets: `python -m benchmarks.forms COUNT [FIRST_SEED]`."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.forms import Verdict, score_forms


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forms", description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the forms and the database")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        scores = score_forms(range(args.first_seed, args.first_seed + args.count), args.keep or Path(scratch))
    for score in scores:
        print(f"{score.form.seed:>5}  {score.verdict:<21} {score.form.description}")
        if score.detail:
            print(f"{'':>7}{score.detail}")
    tally = Counter(score.verdict for score in scores)
    print("; ".join(f"{verdict}: {tally[verdict]}" for verdict in Verdict))
    return 1 if tally[Verdict.WRONG] else 0


if __name__ == "__main__":
    raise SystemExit(main())
