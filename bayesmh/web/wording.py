"""The library advises by naming flags and tables. The page has fields in their place."""

import re

_FIELDS = "field-column|moment-column|field-unit|moment-unit|branch|run|temperature"
_REWORDED = {
    r" \(`?\w+`? under \[data\]( in the model file)?\)": "",
    r"--min-field ([\d.]*\d)": r"“From |B|” at \1 T",
    r"--noise robust": "Robust noise",
    r"Raise --max-steps, or fix": "Raise --max-steps on the command line, or fix",
    r"^(data\.\w+|seed)( = .*)? cannot be used: input should be": "This should be",
    r"Write a number, \[low, high\].*": "Write a number.",
    r"(?<=in the stack\. )Choose from: [^.]*\. ": "",
    r"Define a new magnetic material under \[materials\].*?}, and": (
        "Add it as a magnetic material under Layers, or"
    ),
    r"Give it under \[materials\]": "Give it here",
    r"under \[(coupling|instrument|noise|materials)\]": "in the Model step",
    r"check min_field, max_field and": "check the window and",
    r"(below|above) m(?:in|ax)_field =": r"\1",
    r"(?<=gives the same fit\.) Use `bayesmh fit`\.": "",
}


def for_the_page(text: str) -> str:
    for pattern, wording in _REWORDED.items():
        text = re.sub(pattern, wording, text)
    return re.sub(rf"--({_FIELDS})\b", lambda m: f"“{m[1].replace('-', ' ').capitalize()}”", text)
