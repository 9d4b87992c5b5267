"""Any delimited text: the tables in it, under whatever titles, headers and comments."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from bayesmh.errors import InputError
from bayesmh.limits import MAX_COLUMNS, MAX_TABLES
from bayesmh.measurement import spacing
from bayesmh.measurement.header import COMMENT_MARKS, Header, find_header
from bayesmh.measurement.headings import Heading, parse_heading
from bayesmh.measurement.numerals import is_numeral, parse_numbers
from bayesmh.measurement.table import WHITESPACE, Table, split, spread
from bayesmh.wording import quoted

NAME = "delimited text"

_HEADER_REACH = 40  # lines above the first row
_KELVIN = re.compile(
    r"(?<![A-Za-z\d.,])(\d{1,4}(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?)"
    r"(?: ?(?:±|\+/?-) ?\d+(?:[.,]\d+)?)?"  # its uncertainty
    r" ?[Kk](?![A-Za-z\u03a9\u2126])"  # and not kOe or kΩ
)
_STATES_TEMPERATURE = re.compile(r"\W*+(?:sample )?(?:temp\w*|t)\W", re.IGNORECASE)
_NEW_RUN = re.compile(r"\W*+(?:set|run|sample|angle|dataset)\W*+\w{1,12}\W*+(?:deg\w*)?", re.I)
_NO_VALUE = re.compile(r"-*|nan?|#?n/a|null|none", re.IGNORECASE)
_BEFORE_REMARK = re.compile(r"[-+\d\s.,;eE]++(?<=\d\s)(?=#(?![A-Z]))")  # and not #N/A


@dataclass
class _Block:
    """Consecutive rows of numbers and the text before them, as positions among the lines."""

    text: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)


def recognises(head: str) -> bool:
    return True


def read(lines: list[str]) -> list[Table]:
    """The tables whose headers name a field and a moment, or else those like the longest."""
    lines = [_without_remark(line) if "#" in line else line for line in lines]
    tables = _tidy_tables(spacing.with_columns_apart(lines))
    if not any(table.named or len(table.lines) > 1 for table in tables):
        _refuse_an_empty_column(lines)
        return []
    longest = max(tables, key=lambda table: len(table.lines))
    kept = [table for table in tables if _names_a_curve(table)]
    if sum(len(table.lines) for table in kept) < min(3, len(longest.lines)):
        kept = [
            t for t in tables if t is longest or (t.headings == longest.headings and _is_long(t))
        ]
    used, start = set(map(id, kept)), kept[0].line_numbers[0]
    kept[0].notes += [
        f"Left out lines {t.line_numbers[0]} to {t.line_numbers[-1]}: numbers apart from the table."
        for t in tables
        if id(t) not in used
        and (len(t.lines) >= 10 or t.headings == longest.headings or t.line_numbers[0] > start)
    ][:5]
    return kept


def _tidy_tables(lines: list[str]) -> list[Table]:
    """A time stamp with spaces in it is as many columns as the header has names for."""

    def attempt(lines: list[str]) -> list[Table]:
        tables = map(tidy, _tables(lines, find_delimiter(lines)))
        return [table for table in tables if table.lines]

    tables = attempt(lines)
    if not any(map(_names_a_curve, tables)) and any(":" in line for line in spread(lines, 20)[3:]):
        for stamp in (spacing.WHOLE_STAMP, spacing.DATE_OR_TIME):
            joined = attempt(spacing.with_stamps_joined(lines, stamp))
            if any(map(_names_a_curve, joined)):
                return joined
    return tables


def _refuse_an_empty_column(lines: list[str]) -> None:
    """Name the column that leaves each row with one number, if that is why there is no table."""
    lines = [line for line in lines[:2000] if line.strip()]
    for delimiter in ("\t", ";", ",", WHITESPACE):
        rows = [split(line, delimiter) for line in lines]
        single = [at for at, row in enumerate(rows) if sum(bool(is_numeral(c)) for c in row) == 1]
        first = next((a for a, b in zip(single, single[2:], strict=False) if b == a + 2), 0)
        above = lines[max(first - _HEADER_REACH, 0) : first]
        header = find_header(above, delimiter, max(2, len(rows[first]))) if first else None
        if header and header.names_a_curve:
            filled = [bool(is_numeral(cell)) for cell in rows[first]].index(True)
            what = (
                "field"
                if header.headings[filled:] and header.headings[filled].is_moment
                else "moment"
            )
            empty = next(h for h in header.headings if getattr(h, f"is_{what}"))
            raise InputError(
                f"The {what} column, {quoted(empty.text)}, is empty: there are no data in it. "
                "Export the file again with that column filled.",
                key="data.file",
            )


def body(lines: list[str], span: range, headings: list[Heading]) -> Table:
    """The rows in a span of lines, for a format that says where they are and what they hold."""
    rows = spacing.with_columns_apart(lines[span.start : span.stop])
    table = Table(headings, find_delimiter(rows))
    for number, line in enumerate(rows, start=span.start + 1):
        if is_row(line, table.delimiter):
            table.lines.append(line)
            table.line_numbers.append(number)
    return tidy(table)


def _without_remark(line: str) -> str:
    numbers = _BEFORE_REMARK.match(line)
    return numbers[0].rstrip() if numbers else line


def find_delimiter(lines: list[str]) -> str:
    sample = spread(lines, 200)
    rows = {d: [line for line in sample if is_row(line, d)] for d in ("\t", ";", "|", ",", " ")}
    most = max(map(len, rows.values()))
    # Commas and spaces also occur inside numbers, so the other delimiters come first.
    for delimiter in ("\t", ";", "|"):
        if len(rows[delimiter]) > most / 2:
            return delimiter

    def numeric_share(delimiter: str) -> float:
        cells = ([c for c in split(line, delimiter) if c.strip()] for line in rows[delimiter])
        return sum(sum(bool(is_numeral(c)) for c in row) / len(row) for row in cells)

    return max((",", WHITESPACE), key=numeric_share)


def is_row(line: str, delimiter: str) -> bool:
    """Whether a line holds two numbers or more, and is no comment."""
    cells = split(line, delimiter)
    needed = max(2, len(cells) // 3) if delimiter == WHITESPACE else 2  # or it is a sentence
    for cell in cells:
        if is_numeral(cell):
            needed -= 1
            if not needed:
                return not line.lstrip(' "').startswith(COMMENT_MARKS)
    return False


def _blocks(lines: list[str], delimiter: str) -> Iterator[_Block]:
    block = _Block()
    for at, line in enumerate(lines):
        if is_row(line, delimiter):
            block.rows.append(at)
        elif _words(line):
            if block.rows:
                yield block
                block = _Block()
            block.text.append(at)
    if block.rows:
        yield block


def _tables(lines: list[str], delimiter: str) -> list[Table]:
    """Text between two blocks is a comment, unless it is a header or announces another run."""
    tables: list[Table] = []
    last_width = 0
    for block in _blocks(lines, delimiter):
        width = _usual_width([lines[at] for at in block.rows], delimiter)
        near = block.text[-_HEADER_REACH:]
        text = [lines[at] for at in near]
        header = _header(text, [lines[at] for at in block.rows], delimiter, width)
        last = tables[-1] if tables else None
        alike = last is not None and _could_continue(last, last_width, width)
        if header and not (last and alike and _is_comment(header, last, width)):
            table = Table(
                header.headings, delimiter, skipped=[at + 1 for at in near[header.last + 1 :]]
            )
            _entitle(table, text[: header.first] + text[header.last + 1 :])
        elif last and alike and not any(_announces_run(line, last) for line in text):
            last.skipped += [at + 1 for at in block.text]
            _add_rows(last, lines, block.rows)
            continue
        else:
            inherited = last if alike else None
            named = inherited is not None and inherited.named
            table = Table(inherited.headings if inherited else [], delimiter, named=named)
            _entitle(table, text)
            if text and is_numeral(split(text[-1], delimiter)[-1]) and delimiter in text[-1]:
                table.notes.append(f"Left out line {near[-1] + 1}, where text runs into numbers.")
        _add_rows(table, lines, block.rows)
        tables.append(table)
        last_width = width
        if len(tables) > MAX_TABLES:
            raise InputError(f"It holds over the limit of {MAX_TABLES:,} tables.", key="data.file")
    return tables


def _header(text: list[str], rows: list[str], delimiter: str, width: int) -> Header | None:
    """R and pandas write no name over the rows' own names, which spaces do not show."""
    header = find_header(text, delimiter, width)
    if delimiter != WHITESPACE or width < 3 or (header and header.names_a_curve):
        return header
    short = find_header(text, delimiter, width - 1)
    if short and short.names_a_curve and _has_row_names(rows, delimiter):
        return replace(short, headings=[parse_heading(""), *short.headings])
    return header


def _could_continue(table: Table, table_width: int, width: int) -> bool:
    if _names_a_curve(table):
        return width <= max(table_width, len(table.headings) + 1)
    return width == table_width and _is_long(table)


def _is_long(table: Table) -> bool:
    """Whether it has more rows than a setting or two in a header would give."""
    return len(table.lines) >= 3


def _is_comment(header: Header, table: Table, width: int) -> bool:
    """Whether words in the midst of a table merely resemble a header."""
    names = [heading for heading in header.headings if heading.text]
    if header.headings == table.headings or sum(bool(name.unit) for name in names) >= 2:
        return False
    return len(names) < width or not (header.names_a_curve or all(n.is_known for n in names))


def _add_rows(table: Table, lines: list[str], rows: list[int]) -> None:
    table.lines += [lines[at] for at in rows]
    table.line_numbers += [at + 1 for at in rows]


def _names_a_curve(table: Table) -> bool:
    return any(h.is_field for h in table.headings) and any(h.is_moment for h in table.headings)


def _words(line: str) -> str:
    """A line without the delimiters that a spreadsheet pads it with."""
    return line.strip().strip(' \t,;|"#%!-=_*')


def kelvin_in(text: str) -> float | None:
    found = _KELVIN.findall(text[:200])
    return float(found[0].replace(",", ".")) if len(found) == 1 else None


def _announces_run(line: str, current: Table) -> bool:
    has_thermometer = any(heading.is_temperature for heading in current.headings)
    if not has_thermometer and kelvin_in(line) not in (None, current.temperature):
        return True
    return bool(_NEW_RUN.fullmatch(_words(line)))


def _entitle(table: Table, text: list[str]) -> None:
    """Take a title and a temperature from the text above a table."""
    stated = [line for line in text if _STATES_TEMPERATURE.match(line)]
    for line in reversed(stated or text[-2:]):
        if table.temperature is None:
            table.temperature = kelvin_in(re.sub(r"[\t;]|,(?!\d)|(?<!\d),", " ", line))
    if text and table.temperature is None and len(_words(text[-1])) <= 40:
        table.title = "".join(filter(str.isprintable, _words(text[-1]))).rstrip(":")


def _usual_width(rows: list[str], delimiter: str) -> int:
    """The commonest number of cells, not counting empty ones at the end."""
    widths = Counter(
        len(split(row.rstrip(" \t" + delimiter), delimiter)) for row in spread(rows, 50)
    )
    return max(widths, key=lambda width: (widths[width], width))


def tidy(table: Table) -> Table:
    """Give every column a heading, and leave out the rows whose cells may be out of place."""
    if not table.lines:
        return table
    width = _usual_width(table.lines, table.delimiter)
    if max(width, len(table.headings)) > MAX_COLUMNS:
        raise InputError(f"It has over the limit of {MAX_COLUMNS:,} columns.", key="data.file")
    sample = [split(line, table.delimiter) for line in spread(table.lines, 50)]
    headings = _aligned(table, sample, width if table.named else max(width, _first_width(table)))
    padded_width = Counter(map(len, sample)).most_common(1)[0][0]
    starts_with_number = sum(bool(is_numeral(row[0])) for row in sample) > len(sample) / 2

    tidied = replace(table, headings=headings, lines=[], line_numbers=[])
    # Curves of unequal length, side by side, give many rows of each width.
    widths = Counter(
        len(split(line, table.delimiter)) for line in table.lines[:5] + table.lines[-5:]
    )
    ragged = {n for n, times in widths.items() if times >= 3 and table.delimiter != WHITESPACE}
    # Between spaces, many longer rows of numbers mean that the shorter ones lack a cell.
    longer = sum(len(row) > padded_width and all(map(is_numeral, row)) for row in sample)
    is_uneven = table.delimiter == WHITESPACE and longer > len(sample) / 4
    for line, number in zip(table.lines, table.line_numbers, strict=True):
        row = split(line, table.delimiter)
        if starts_with_number and _is_text(row[0]):
            doubtful = True  # a label, as in a row of averages
        elif not tidied.lines and _numbers_the_columns(row, sample, table.named):
            doubtful = True
        elif len(row) == padded_width or (len(row) in ragged and not any(map(_is_text, row))):
            doubtful = False
        elif not table.named and not tidied.lines:
            doubtful = True  # numbers in the header
        elif len(row) < padded_width:
            # Spaces do not show which cell is missing, and a last row may be cut in mid-number.
            cut_short = number == table.line_numbers[-1] and len(row) < width
            doubtful = table.delimiter == WHITESPACE
            if cut_short and not doubtful:
                line = line.rpartition(table.delimiter)[0]
        elif is_uneven:
            doubtful = True
        else:
            line, doubtful = _without_split_comment(row, padded_width, table, line)
        if doubtful:
            tidied.skipped.append(number)
        else:
            tidied.lines.append(line)
            tidied.line_numbers.append(number)
    return tidied


def _first_width(table: Table) -> int:
    """Of curves side by side, the first rows hold them all."""
    if table.delimiter == WHITESPACE:
        return 0
    return min(MAX_COLUMNS, *(_usual_width([line], table.delimiter) for line in table.lines[:3]))


def _numbers_the_columns(row: list[str], sample: list[list[str]], named: bool) -> bool:
    """Whether a first row is (1), (2), or the 0, 1 that pandas writes over unnamed columns."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if cells == [f"({i + 1})" for i in range(len(cells))]:
        return True
    whole_numbers = sum(all(c.strip(" -").isdecimal() for c in other[-2:]) for other in sample)
    return not named and cells == [str(i) for i in range(len(cells))] and whole_numbers == 1


def _is_text(cell: str) -> bool:
    return not is_numeral(cell) and not _NO_VALUE.fullmatch(cell.strip())


def _without_split_comment(row: list[str], width: int, table: Table, line: str) -> tuple[str, bool]:
    """A long row, mended if a delimiter in its comment made it so, and whether it is in doubt."""
    text_at = next((i for i, cell in enumerate(row[: width - 1]) if _is_text(cell)), None)
    if text_at is None or '"' in line:
        return line, False
    if text_at < len(table.headings) and table.headings[text_at].words.startswith("comment"):
        mended = row[: text_at + 1] + row[text_at + 1 + len(row) - width :]
        return table.delimiter.join(mended), False
    return line, text_at + 1 < len(row) and _is_text(row[text_at + 1]) and bool(row[-1].strip())


def _aligned(table: Table, sample: list[list[str]], width: int) -> list[Heading]:
    """One heading a column, when the rows are longer than the header."""
    headings = list(table.headings)
    while headings and not headings[-1].text:
        headings.pop()
    if headings and width > len(headings):
        cells = [cell.strip() for row in sample for cell in row]
        if table.delimiter == "," and not any("." in cell for cell in cells) and len(sample) > 2:
            raise InputError(
                f"Line {table.line_numbers[0]} on has more cells than the header has names: commas "
                "seem to mark both columns and decimals. Save it with semicolons or tabs.",
                key="data.file",
            )
        if width == len(headings) + 1 and _has_row_names(table.lines, table.delimiter):
            headings.insert(0, parse_heading(""))  # R writes no name over its row numbers
        elif headings[0].is_field and _starts_with_a_clock(sample):
            headings, table.named = [], False  # the names may belong further right, so ask
        else:
            table.notes.append(
                "The rows are longer than the header, whose names start at the left."
            )
    headings += [parse_heading("")] * (width - len(headings))
    return [h if h.text else Heading(f"column {i}", "", "") for i, h in enumerate(headings, 1)]


def _starts_with_a_clock(sample: list[list[str]]) -> bool:
    """Whether the first column only rises, while the second swings or steps as a field does."""
    rows = [row for row in sample if len(row) > 1]
    first, second = (parse_numbers([row[i] for row in rows], set(), "") for i in (0, 1))
    swing = min(second.max(), -second.min()) > 0.5 * abs(second).max()
    steps = np.diff(second)
    even = len(steps) > 5 and np.median(np.abs(np.diff(steps))) < 0.01 * np.median(np.abs(steps))
    return bool((swing or even) and first[0] >= 0 and (first[1:] > first[:-1]).all())


def _has_row_names(lines: list[str], delimiter: str) -> bool:
    """Whether the first cells are labels or row numbers, even of a table sorted or filtered."""
    lines = lines[:5000]
    cells = [split(line, delimiter)[0].strip() for line in lines]
    if not any(map(is_numeral, cells)):
        return True
    if all(line.lstrip().startswith('"') and not line.rstrip().endswith('"') for line in lines):
        return True
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    numbers = np.array([int(cell) for cell in cells])
    counting = 0.8 * (len(cells) - 1) <= np.count_nonzero(np.diff(numbers) == 1)
    return bool(counting or (len(set(cells)) == len(cells) and np.ptp(numbers) < 3 * len(cells)))
