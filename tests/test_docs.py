"""The manual is true: its examples run, its links resolve, and it covers the product.

A page's fenced blocks run in order, in one scratch folder that holds models/ and, as the reader's
own `my-sample.dat`, the simulated example. `python` blocks share their names, and `toml` blocks
must be models. Of a block with no language, or `console`, the `bayesmh` commands run; installs and
other programs never do. Two comments, which readers do not see, may stand above a block:

    <!-- not run: the reason -->    only its syntax and its options are checked
    <!-- file: name.toml -->        it is also saved, for the blocks that follow
"""

import inspect
import re
import shlex
import shutil
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh import example
from bayesmh.cli import COMMANDS, main
from bayesmh.magnetometer.noise import NOISE_MODELS
from bayesmh.model import settings
from bayesmh.model.declarations import declared
from bayesmh.physics.materials import NON_MAGNETIC, PUBLISHED
from bayesmh.solvers import SOLVERS

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "models/README.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]
SHELL = ("", "console")
FENCE = re.compile(r"^(?:<!-- (not run|file): ([^\n]+) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    line: int
    runs: bool
    file: str | None

    def commands(self) -> Iterator[tuple[list[str], str | None]]:
        """Each bayesmh command's arguments, and the file that takes its output."""
        lines = re.split(r"\n|&&", self.text) if self.language in SHELL else []
        for line in lines:
            match shlex.split(line, comments=True):
                case ["bayesmh", *arguments, ">", output]:
                    yield arguments, output
                case ["bayesmh", *arguments]:
                    yield arguments, None

    def python(self, page):
        """Compiled so that a traceback gives the page's own line numbers."""
        return compile("\n" * self.line + self.text, str(ROOT / page), "exec")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    text = text_of(page)
    return [
        Block(
            language=found[3],
            text=found[4],
            line=text.count("\n", 0, found.start(4)),
            runs=found[1] != "not run",
            file=found[2] if found[1] == "file" else None,
        )
        for found in FENCE.finditer(text)
    ]


def prose(page):
    return FENCE.sub("", text_of(page))


def code_words(page):
    """Every word that the page sets as code."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose(page)))))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def command(name):
    return main.get_command(click.Context(main), name)


def flags(name):
    return {flag for p in command(name).params for flag in p.opts if flag.startswith("--")}


def white_example():
    return bm.Model.from_file(example.MODEL).with_settings(noise={"model": "white"})


def has_examples(page):
    return any(
        block.runs and (block.language == "python" or any(block.commands()))
        for block in blocks(page)
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)])
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    shutil.copyfile(example.DATA, tmp_path / "my-sample.dat")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page):
        if not block.runs:
            continue
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
        if block.language == "toml":
            bm.Model.from_toml(block.text)
        if block.language == "python":
            exec(block.python(page), names)
        for arguments, output in block.commands():
            assert arguments[0] != "serve", f"{page}:{block.line} would never end: mark it"
            outcome = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert outcome.exit_code == 0, f"{page}:{block.line}: {arguments}\n{outcome.output}"
            if output:
                Path(output).write_text(outcome.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_every_example_is_well_formed(page):
    assert "```" not in prose(page), "a fence that these tests cannot see"
    assert not re.search(r"<!-- (not run|file)", prose(page)), "a mark that is on no block"
    for block in blocks(page):
        assert block.language in (*SHELL, "python", "toml", "text", "nginx")
        if block.language == "python":
            block.python(page)
        if block.language == "toml" and "from =" in block.text:
            settings.validate(tomllib.loads(block.text))  # built in full once its fit has run
        elif block.language == "toml":
            bm.Model.from_toml(block.text)
        for (name, *arguments), _ in block.commands():
            command(name).make_context(name, arguments)  # parses, and runs nothing


@pytest.mark.parametrize("page", PAGES)
def test_every_option_that_is_named_exists(page):
    for name, rest in re.findall(r"(?:^|`)bayesmh (\w+)([^`\n&]*)", text_of(page), re.M):
        if name in COMMANDS:
            assert set(FLAG.findall(rest)) <= flags(name) | {"--help"}
    known = {flag for name in COMMANDS for flag in flags(name)}
    assert set(re.findall(r"`(--[a-z-]+)", prose(page))) <= known


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    text = prose(page)
    for link in re.findall(r"\]\(([^)\s]+)\)", text) + re.findall(r'src="([^"]+)"', text):
        if link.startswith("https://"):
            continue
        path, _, anchor = link.partition("#")
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
    for path in re.findall(r"`((?:bayesmh|tests|models|benchmarks)/[\w./-]*)`", text):
        assert (ROOT / path).exists(), path


def test_the_readme_links_every_page():
    assert [p for p in PAGES if p.startswith("docs/") and f"({p}" not in prose("README.md")] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    """In commands.md, or on a page to which the command's section links."""
    reference = text_of("docs/commands.md")
    section = reference.split(f"\n## {name}\n")[1].split("\n## ")[0]
    linked = [text_of(f"docs/{page}") for page in re.findall(r"\]\(([\w-]+\.md)", section)]
    assert flags(name) <= set(FLAG.findall(" ".join([reference, *linked])))


def test_every_key_of_the_model_file_is_documented():
    keys = {key for table in settings.Table.__subclasses__() for key in table.model_fields}
    keys.remove("spacers")  # written as [coupling.Ru]
    keys |= {quantity.name for table in declared().values() for quantity in table}
    assert {*keys, *SOLVERS, *NOISE_MODELS} <= code_words("docs/model-file.md")
    assert {*PUBLISHED, *NON_MAGNETIC} <= set(re.findall(r"\w+", prose("docs/model-file.md")))


@pytest.mark.slow
def test_every_key_of_the_summary_is_documented():
    summary = bm.fit(white_example(), progress=False).summary()
    parts = [summary, summary["parameters"]["J1"], summary["samples"][0], summary["sampler"]]
    assert {key for part in parts for key in part} <= code_words("docs/results.md")


def test_the_python_page_lists_exactly_the_public_names():
    assert set(re.findall(r"`bm\.(\w+)", prose("docs/python.md"))) == set(bm.__all__)


def test_the_promised_members_and_arguments_exist():
    model = white_example()
    owners = {
        "bm": bm,
        "Model": model,
        "Measurement": model.read_data(),
        "Result": bm.Result,
        "LogPrior": bm.LogPrior(model),
        "LogLikelihood": bm.LogLikelihood(model),
    }
    promise = rf"`({'|'.join(owners)})\.(\w+)(?:\(([^)]*)\))?`"
    for owner, name, arguments in re.findall(promise, prose("docs/python.md")):
        member = getattr(owners[owner], name)
        if listed := re.findall(r"\w+", arguments):
            real = inspect.signature(member).parameters
            assert [argument for argument in real if argument in listed] == listed, name
