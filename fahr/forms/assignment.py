"""Assign each pixel of writing to a box: to a field of a page, or to a cell of a field.

A stroke that lies well inside a box is that box's, however far it reaches. Dots, and whatever lies
at an edge or outside, go by the strokes next to them.
"""

import numpy as np

from fahr.imaging.components import ConnectedComponents, Flags, Mask
from fahr.segmentation.component_kinds import letter_height

UNASSIGNED = -1

LARGEST_SPECK = 6  # pixels, at about 200 dpi
SMALLEST_STROKE = 6  # squared pen widths

# Letter heights.
REACH = 1.0  # up or down, from a component to the writing that it joins
WIDE = 2.5  # times that reach, sideways
FARTHEST = 2.5  # above or below a box
LARGEST_WORD = 10, 4  # width and height: what is larger and in no box may be the edge of the paper

DEEP = 0.2  # of a box's shorter side: a centre that is nearer to its edge is not well inside
MOSTLY = 0.6  # of a stroke's pixels
SHARED = 0.25  # of a component's pixels, in each of two boxes whose writing touches
MOST_COMPONENTS = 2500  # the largest; a page with more is dirty
MOST_ROUNDS = 12  # each adds the next piece of writing that runs out of its box


def assign_to_boxes(
    mask: Mask, boxes: np.ndarray, pen: float, spreads: Flags | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The x, y and box number of each pixel, without specks. `boxes` is (boxes, 4).

    A box that `spreads`, as all do by default, also takes writing that lies wholly outside it.
    """
    components = ConnectedComponents.of(mask)
    crowd = np.sort(components.areas)[:-MOST_COMPONENTS].max(initial=0)
    components = components.subset(components.areas > max(LARGEST_SPECK, crowd))
    y, x = np.divmod(np.flatnonzero(components.mask), mask.shape[1])
    if not len(x):
        return x, y, x
    component, areas = components.labels[y, x].astype(np.intp) - 1, components.areas
    zone, shape = _zones(mask.shape, boxes)[y, x], (len(components), len(boxes))
    pairs = (component * len(boxes) + zone)[zone != UNASSIGNED]
    shares = np.bincount(pairs, minlength=np.prod(shape)).reshape(shape) / areas[:, None]
    centres = np.stack([np.bincount(component, along + 0.5) / areas for along in (x, y)], 1)
    owners = _anchors(shares, centres, areas > SMALLEST_STROKE * pen**2, boxes)
    height = letter_height(components, pen)
    wordlike = (components.sizes < np.multiply(LARGEST_WORD, height)).all(1, keepdims=True)
    allowed = (shares > 0) | (wordlike & (True if spreads is None else spreads))
    _attach(owners, components, centres, boxes, shares, allowed, height)

    assigned = owners[component]
    for number in np.flatnonzero((shares > SHARED).sum(1) > 1):
        rivals = np.flatnonzero(shares[number] > SHARED)
        if _spans(components.sizes[number], boxes[rivals]):
            own = component == number
            places = np.stack([x[own], y[own]] * 2, 1)
            assigned[own] = rivals[np.hypot(*_gaps(places, boxes[rivals])).argmin(1)]
    return x, y, assigned


def _zones(shape: tuple[int, ...], boxes: np.ndarray) -> np.ndarray:
    """The box at each pixel. Where boxes overlap, it is the smaller one."""
    zones = np.full(shape, UNASSIGNED, np.int16)
    for number in (-(boxes[:, 2:] - boxes[:, :2]).prod(1)).argsort():
        left, top, right, bottom = boxes[number].clip(0)
        zones[top:bottom, left:right] = number
    return zones


def _anchors(
    shares: np.ndarray, centres: np.ndarray, strokes: Flags, boxes: np.ndarray
) -> np.ndarray:
    """(components,) the box of each stroke that is surely in one."""
    main = shares.argmax(1)
    starts, ends = boxes[main, :2], boxes[main, 2:]
    depth = np.minimum(centres - starts, ends - centres).min(1) / (ends - starts).min(1)
    inside = strokes & (shares.max(1) > MOSTLY)
    deep = inside & (depth > DEEP)
    return np.where(deep | (inside & ~np.isin(main, main[deep])), main, UNASSIGNED)


def _attach(
    owners: np.ndarray,
    components: ConnectedComponents,
    centres: np.ndarray,
    boxes: np.ndarray,
    shares: np.ndarray,
    allowed: np.ndarray,
    height: float,
) -> None:
    """Give the other components an owner, by how far its writing and its box are."""
    across, down = _gaps(np.tile(centres, 2), boxes)
    middles = np.hypot(*_gaps(np.tile(centres, 2), _inner(boxes)))
    reach, loose = REACH * height, np.flatnonzero(owners == UNASSIGNED)
    allowed = allowed & (down < FARTHEST * height)
    nearest, fresh = np.full(shares.shape, np.inf), np.flatnonzero(owners != UNASSIGNED)
    for _ in range(MOST_ROUNDS):
        sideways, upright = _gaps(components.boxes[loose], components.boxes[fresh])
        gaps = np.hypot(sideways / WIDE, upright)
        for box in np.unique(owners[fresh]):
            own = gaps[:, owners[fresh] == box].min(1)
            nearest[loose, box] = np.minimum(nearest[loose, box], own)
        near = allowed[loose] & ((nearest[loose] < reach) | (shares[loose] > 0))
        # What lies in the middle of a box, as a zero does in its cell, stays there.
        pull = np.where(middles[loose] > 0, np.minimum(nearest[loose], reach), -1)
        costs = np.where(near, pull + np.hypot(across, down)[loose] + middles[loose], np.inf)
        fresh, loose = loose[near.any(1)], loose[~near.any(1)]
        owners[fresh] = costs.argmin(1)[near.any(1)]
        if not (len(fresh) and len(loose)):
            break


def _inner(boxes: np.ndarray) -> np.ndarray:
    margins = DEEP * (boxes[:, 2:] - boxes[:, :2]).min(1, keepdims=True)
    return boxes + margins * (1, 1, -1, -1)


def _gaps(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(first, second) distances between boxes: across, and down."""
    gaps = np.maximum(first[:, None, :2] - second[:, 2:], second[:, :2] - first[:, None, 2:]).clip(
        0
    )
    return gaps[..., 0], gaps[..., 1]


def _spans(size: np.ndarray, boxes: np.ndarray) -> bool:
    """Whether a component is too large for one of these boxes, in the direction that parts them."""
    axis = np.ptp(boxes[:, :2] + boxes[:, 2:], axis=0) / (boxes[:, 2:] - boxes[:, :2]).max(0)
    return bool(size[axis.argmax()] > (boxes[:, 2:] - boxes[:, :2])[:, axis.argmax()].min())
