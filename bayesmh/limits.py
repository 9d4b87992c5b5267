"""The stated limits. Each lies well above real use, and past it the refusal is quick."""

MAX_FILE_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_HEADER_LINES = 10_000  # allowed on top of the rows
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
MAX_TABLES = 1_000  # tables, sheets or runs in one file
MAX_WORKBOOK_BYTES = 200_000_000  # unpacked
MAX_PLANES = 5000
MAX_BLOCKS = 10  # layers that can turn against their neighbours; a cubic one counts twice
MAX_MODEL_BYTES = 1_000_000
