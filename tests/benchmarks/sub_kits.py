"""Every choice of lines, reflects and load from each measured set, all of which should pass.

python -m tests.benchmarks.sub_kits
"""

from itertools import combinations, product

from tests.checks.cases import failures
from tests.conftest import SHARED_DATA
from vnacal.files.kit import load_kit
from vnacal.files.raw import load_raw

SETS = ("mpi-iss-raw", "fr4-zva-raw", "pcb-waves-150ghz", "nist-cpw-110ghz", "nist-lossy-40ghz")


def left_out(standards):
    """Every way to leave out some of them, but not all."""
    names = [each.name for each in standards]
    return [each for count in range(len(names)) for each in combinations(names, count)]


def main():
    if not SHARED_DATA.is_dir():
        raise SystemExit("The measured sets in ../shared/data are absent.")
    failed = 0
    for name in SETS:
        kit = load_kit(SHARED_DATA / name / "kit.yaml")
        raw = load_raw(kit, SHARED_DATA / name)
        choices = [a + b for a, b in product(left_out(kit.lines), left_out(kit.reflects))]
        choices += [(*each, kit.load.name) for each in choices] if kit.load else []
        found = {each: failures(kit.without(*each), raw) for each in choices}
        said = [f"  without {each}: {own[0].message}" for each, own in found.items() if own]
        print(f"{name}: {len(choices) - len(said)} of {len(choices)} pass", *said, sep="\n")
        failed += len(said)
    raise SystemExit(failed > 0)


if __name__ == "__main__":
    main()
