"""Which version of VDA 5050 a vehicle speaks. Makers spell it in many ways, some leave it empty, and
some put the version of their own software there.
"""

import re

_NUMBER = re.compile(r"\s*[vV]?(\d{1,3})(\.\d{1,3})?(\.\d{1,3})?(?![\d.])")
_USUAL = {"2": "2.1.0", "3": "3.0.0"}


def version_spoken(said: object, otherwise: str, major: str | None) -> str:
    """`otherwise` fills in what the header does not tell, unless the topic shows another `major` version."""
    found = _NUMBER.match(str(said)[:40])
    if found and found[1] in _USUAL:
        if found[2]:
            return found[1] + found[2] + (found[3] or "")
        major = major or found[1]  # a bare number may be only the maker's own, so the topic comes first
    return otherwise if major in (None, otherwise[0]) else _USUAL[major or ""]
