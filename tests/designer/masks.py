"""Measure a GDS file as a layout engineer would, knowing nothing of how it was drawn. In µm."""

import gdstk
import numpy as np

BRIEF = {"start": "10GHz", "stop": "110GHz", "lines": 6, "longest": "5.05mm", "permittivity": 9.2}

_PRECISION = 1e-4


class Mask:
    def __init__(self, path, layers=(1, 2, 63)):
        library = gdstk.read_gds(path)
        assert library.unit == 1e-6
        (self.top,) = library.top_level()
        self.drawn = self.top.get_polygons()
        assert {polygon.layer for polygon in self.drawn} == set(layers)
        self.metal, self.film, (self.outline,) = (
            boolean([each for each in self.drawn if each.layer == layer], [], "or")
            for layer in layers
        )

    def metal_at(self, x, y):
        (polygon,) = (each for each in self.metal if each.contain((x, y)))
        return polygon

    def metal_along(self, y, left, right):
        """The (from, to) in x of each piece of metal that a horizontal cut meets."""
        cut = boolean(self.metal, gdstk.rectangle((left, y - 1e-3), (right, y + 1e-3)), "and")
        return sorted(tuple(np.array(each.bounding_box())[:, 0]) for each in cut)

    def metal_across(self, x, bottom, top):
        cut = boolean(self.metal, gdstk.rectangle((x - 1e-3, bottom), (x + 1e-3, top)), "and")
        return sorted(tuple(np.array(each.bounding_box())[:, 1]) for each in cut)

    def squares_between(self, left, right, y):
        """Of each piece of film on this axis that no metal shorts."""
        bare = boolean(self.film, self.metal, "not")
        boxes = [np.array(each.bounding_box()) for each in bare]
        here = [box for box in boxes if left < box[0, 0] < right and box[0, 1] < y < box[1, 1]]
        return [np.divide(*(box[1] - box[0])) for box in here]

    def broken_rules(self, *, min_feature, grid, misalignment, overlap):
        broken = []
        steps = np.concatenate([each.points for each in self.drawn]) / grid
        if abs(steps - np.round(steps)).max() > 1e-4:
            broken.append("grid")
        for name, shapes in (("metal", self.metal), ("film", self.film)):
            for rule, sign in (("width", -1), ("space", 1)):
                if not _survives(shapes, sign * 0.495 * min_feature):
                    broken.append(f"{name} {rule}")
        if boolean([*self.metal, *self.film], self.outline, "not"):
            broken.append("outline")
        for contact in boolean(self.film, self.metal, "and"):
            (left, bottom), (right, top) = contact.bounding_box()
            if right - left < overlap - 1e-3:
                broken.append("overlap")
            shifted = gdstk.rectangle((left, bottom - misalignment), (right, top + misalignment))
            if boolean(shifted, self.metal, "not"):
                broken.append("enclosure")
        return sorted(set(broken))


def boolean(first, second, operation):
    return gdstk.boolean(first, second, operation, _PRECISION)


def _survives(shapes, distance):
    """Whether the shapes can grow or shrink and come back, with no piece parted, joined or lost."""

    def offset(polygons, by):
        return gdstk.offset(polygons, by, "miter", 4, _PRECISION, use_union=True)

    moved = offset(shapes, distance)
    change = boolean(offset(moved, -distance), shapes, "xor")
    return len(moved) == len(shapes) and not offset(change, -abs(distance) / 20)
