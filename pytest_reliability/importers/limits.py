"""The sizes beyond which a file is refused. docs/failure-files.md lists them."""

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
#: Empty cells to the left of a filled one count too.
MAX_CELLS = 5_000_000
MAX_FAULTS = 1_000_000
MAX_NUMBER = 1e15
MIN_NUMBER = 1e-15
MAX_COMPONENTS = 1_000
#: Components times intervals.
MAX_COMPONENT_INTERVALS = 5_000_000

#: The header must be among this many rows from the top.
HEADER_ROWS = 100

MAX_SHEETS = 200
MAX_SHEET_ROWS = 1_048_576
MAX_WORKBOOK_PARTS = 2_000
MAX_XML_ELEMENTS = 1_000_000
#: Elements in a part of a workbook that holds no cells, such as its styles.
MAX_SETTINGS_ELEMENTS = 200_000
MAX_FORMULA_LENGTH = 200
#: Cells that the formulas without a saved value may read, all together.
MAX_FORMULA_READS = 3_000_000
