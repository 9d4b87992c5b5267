"""The stacks that differ from a planned one in the thickness of a layer."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayesmh.errors import InputError
from bayesmh.sample.stack import Layer, Stack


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
        split = len(self.stack.left)
        left, right = (
            tuple(_resized(layers[i], sizes[i]) for i in side if sizes[i] > 0)
            for side in (range(split), range(split, len(layers)))
        )
        if not (left and right):
            raise InputError(f"At {thickness:g} nm one side has no magnetic layer left.", "scan")
        return Stack(left, self.stack.spacer, right)

    def _named(self, places: Sequence[int]) -> str:
        return " and ".join(f"{self.stack.layers[i].material} (layer {i + 1})" for i in places)


def layer_scan(stack: Stack, layer: int | str, mirror: bool, keep_total: bool) -> LayerScan:
    """`layer` is a material, for all its layers, or a magnetic layer's number, from 1."""
    layers, split = stack.layers, len(stack.left)
    chosen = {i for i, item in enumerate(layers) if layer in (i + 1, item.material)}
    if not chosen:
        listed = ", ".join(f"{i} is {item.material}" for i, item in enumerate(layers, start=1))
        raise InputError(
            f"The stack has no layer '{layer!s:.40}'. Give a material or a number: {listed}.",
            "scan",
        )
    if mirror:
        for i in sorted(chosen):
            image = 2 * split - 1 - i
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

    def text(layer: Layer) -> str:
        t = layer.thickness
        size = f"{t:.9g}" if isinstance(t, float) else t if isinstance(t, str) else list(t)
        return f"{layer.material}({size})"

    return "/".join([*map(text, stack.left), stack.spacer, *map(text, stack.right)])


def _neighbour(stack: Stack, place: int) -> int:
    """The next layer away from the spacer; or toward it, for an outermost layer."""
    split = len(stack.left)
    side, outward = (range(split), -1) if place < split else (range(split, len(stack.layers)), 1)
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
    return float(str(layer.thickness).partition("+-")[0])


def _resized(layer: Layer, thickness: float) -> Layer:
    """It keeps its uncertainty."""
    error = str(layer.thickness).partition("+-")[2]
    return Layer(layer.material, f"{thickness:.9g} +-{error}" if error else float(thickness))
