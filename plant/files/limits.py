"""How much the readers take. Each limit lies well above real use; docs/reference/arrivals.md states them."""

MIB = 1 << 20

MAX_STREAM_BYTES = 512 * MIB
MAX_JSON_BYTES = 64 * MIB  # an instance or a layout
MAX_TOML_BYTES = 8 * MIB  # a site, tag map or fault file
MAX_UNPACKED_BYTES = 512 * MIB  # of a workbook
MAX_PACKING_RATIO = 100  # of a workbook
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_JSON_CELLS = 100_000_000  # records times distinct keys
MAX_NESTING = 64
MAX_TEXT_CHARS = 200  # of an id, category, source or any other cell that is used
MAX_TIME_S = 4e9  # over 120 years; a float still tells microseconds apart there
