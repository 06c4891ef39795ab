"""How every benchmark says whether it has reached its target."""


def verdict(met):
    return "met" if met else "MISSED"
