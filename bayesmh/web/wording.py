"""The library advises by naming flags and tables. The page has fields in their place."""

import re

_FIELDS = "(?:field|moment)-(?:column|unit)|branch|run|temperature|tilt|azimuth|component"
_REWORDED = {
    r" \(`?\w+`? under \[data\]( in the model file)?\)": "",
    r"--min-field ([\d.]*\d(?:e[-+]\d+)?)": r"“From |B|” at \1 T",
    r"--noise robust": "Robust noise",
    r"--history (\w+)": r"the \1 history",
    r"--solver (\w+)": r"the \1 solver",
    r"Raise --max-steps, or fix": "Raise --max-steps on the command line, or fix",
    r"^(data\.\w+|seed)( = .*)? cannot be used: input should be": "This should be",
    r"Write a number, \[low, high\].*": "Write a number.",
    r"(?<=in the stack\. )Choose from: .*?\. ": "",
    r"If it is magnetic, add --set .*? in the model file\. Write": (
        "Add it as a magnetic material under Layers, or write"
    ),
    r"To give it, add --set .*? in the model file\. Or": "Give it here, or",
    r" If it is right, add --unusual .*": "",
    r"under \[(coupling|instrument|noise|materials|bias)\]": "in the Model step",
    r"under \[data\]": "in the Data step",
    r'Use the instrument.s own file, or history = "equilibrium"': (
        "Use the instrument's own file, or set “History” to Equilibrium"
    ),
    r"check min_field, max_field and": "check the window and",
    r"(below|above) m(?:in|ax)_field =": r"\1",
    r"(?<=gives the same fit\.) Use `bayesmh fit`\.": "",
}


def for_the_page(text: str) -> str:
    for pattern, wording in _REWORDED.items():
        text = re.sub(pattern, wording, text)
    return re.sub(rf"--({_FIELDS})\b", lambda m: f"“{m[1].replace('-', ' ').capitalize()}”", text)
