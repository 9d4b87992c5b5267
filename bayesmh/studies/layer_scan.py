"""The stacks that differ from a planned one in the thickness of a layer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bayesmh.errors import InputError
from bayesmh.physics.stack import Layer, Stack


@dataclass(frozen=True)
class LayerScan:
    stack: Stack
    layers: tuple[int, ...]  # places in `stack.layers`
    neighbours: tuple[int, ...]  # each gives up what its layer gains; empty if the total may change

    @property
    def description(self) -> str:
        text = self._named(self.layers)
        return f"{text}, traded against {self._named(self.neighbours)}" if self.neighbours else text

    @property
    def written_thickness(self) -> float:
        return _thickness(self.stack.layers[self.layers[0]])

    def at(self, thickness: float) -> Stack:
        """A layer of no thickness is left out."""
        if not 0 <= thickness < float("inf"):
            raise InputError(
                f"A scanned thickness must be 0 nm or more, not {thickness:g}.", "scan"
            )
        layers = self.stack.layers
        sizes = [_thickness(layer) for layer in layers]
        for layer, neighbour in zip(self.layers, self.neighbours, strict=False):
            total = sizes[layer] + sizes[neighbour]
            sizes[neighbour] = round(total - thickness, 9)
            if sizes[neighbour] < 0:
                raise InputError(
                    f"With the total kept, layer {layer + 1} can be at most {total:g} nm thick, "
                    f"not {thickness:g}.",
                    "scan",
                )
        for layer in self.layers:
            sizes[layer] = thickness
        if any(not any(sizes[i] for i in film) for film in self.stack.films):
            raise InputError(f"At {thickness:g} nm a film has no magnetic layer left.", "scan")
        resized = iter(_resized(layer, size) for layer, size in zip(layers, sizes, strict=True))
        entries = (next(resized) if isinstance(e, Layer) else e for e in self.stack.entries)
        return Stack(tuple(e for e in entries if isinstance(e, str) or e.nominal_thickness > 0))

    def _named(self, places: Sequence[int]) -> str:
        return " and ".join(f"{self.stack.layers[i].material} (layer {i + 1})" for i in places)


def layer_scan(stack: Stack, layer: int | str, mirror: bool, keep_total: bool) -> LayerScan:
    """`layer` is a material, for all its layers, or a magnetic layer's number, from 1."""
    layers = stack.layers
    chosen = {i for i, item in enumerate(layers) if layer in (item.number, item.material)}
    if not chosen:
        listed = ", ".join(dict.fromkeys(f"{item.number} is {item.material}" for item in layers))
        raise InputError(
            f"The stack has no layer '{layer!s:.40}'. Give a material or a number: {listed}.",
            "scan",
        )
    if mirror:
        spacers = list(stack.spacers)
        middle = (spacers[0], spacers[0] + 1) if len(spacers) == 1 else (0, len(layers) - 1)
        for i in sorted(chosen):
            image = sum(middle) - i
            if not 0 <= image < len(layers) or layers[image].material != layers[i].material:
                raise InputError(
                    f"Layer {i + 1} ({layers[i].material}) has no mirror image of the same "
                    "material across the spacer.",
                    "scan",
                )
            chosen.add(image)
    places = tuple(sorted(chosen))
    neighbours = tuple(_neighbour(stack, i) for i in places) if keep_total else ()
    if len({*places, *neighbours}) < len(places) + len(neighbours):
        raise InputError(
            "To keep the total, each scanned layer needs a neighbour of its own that is not "
            "scanned. Choose the layer by its number.",
            "scan",
        )
    return LayerScan(stack, places, neighbours)


def written(stack: Stack) -> str:
    """As a model file writes it."""
    return "/".join(_written(stack.entries))


def _written(entries: tuple[Layer | str, ...]) -> Iterator[str]:
    """The copies in a repeat stay one, since they share any uncertainty of their thickness."""
    while entries:
        size, count = 1, 1
        for length in range(1, len(entries) // 2 + 1):
            unit, copies = entries[:length], 1
            while entries[copies * length : (copies + 1) * length] == unit:
                copies += 1
            is_repeat = copies > 1 and any(isinstance(entry, Layer) for entry in unit)
            if is_repeat and length * copies > size * count:
                size, count = length, copies
        yield f"[{'/'.join(_written(entries[:size]))}]x{count}" if count > 1 else _text(entries[0])
        entries = entries[size * count :]


def _text(layer: Layer | str) -> str:
    if isinstance(layer, str):
        return layer
    t = layer.thickness
    size = f"{t:.9g}" if isinstance(t, float) else t if isinstance(t, str) else list(t)
    return f"{layer.material}({size})"


def _neighbour(stack: Stack, place: int) -> int:
    """The next layer away from the spacer; or toward it, for an outermost layer."""
    side = next(film for film in stack.films if place in film)
    outward = 1 if side.start else -1
    for neighbour in (place + outward, place - outward):
        if neighbour in side:
            return neighbour
    raise InputError(
        f"Layer {place + 1} is alone on its side of the spacer, so the total cannot be kept.",
        "scan",
    )


def _thickness(layer: Layer) -> float:
    if isinstance(layer.thickness, tuple):
        raise InputError(
            f"A scan needs one thickness for each layer, and {layer.material} has a range. Write "
            f"it as {layer.material}(4) or {layer.material}(4 +- 0.1).",
            "stack",
        )
    return layer.nominal_thickness


def _resized(layer: Layer, thickness: float) -> Layer:
    """It keeps its uncertainty."""
    error = str(layer.thickness).partition("+-")[2]
    return replace(layer, thickness=f"{thickness:.9g} +-{error}" if error else float(thickness))
