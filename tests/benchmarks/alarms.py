"""How often a sound survey is doubted, and a planted fault named. See tests/halls.py."""

from collections import Counter

from tests.halls import CHECKS, named_share, sound_figures


def main():
    alarms, covered = sound_figures(1000)
    causes = Counter(name for names in alarms for name in names)
    print(f"{sum(map(bool, alarms))} of 1,000 sound surveys do not pass: {dict(causes)}")
    print(f"U covers {100 * covered:.1f} % of coordinates")
    for kind in CHECKS:
        print(f"{kind}: named in {100 * named_share(kind, 400):.1f} % of 400")


if __name__ == "__main__":
    main()
