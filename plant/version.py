"""The release. A journal names it, since only the version that recorded decisions can repeat them."""

VERSION = "0.2.0"
