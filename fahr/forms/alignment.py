"""Lay a scan over its blank form.

Matched keypoints give a homography, whichever way up the scan is. Patches of the print are then
looked for ever more closely, and bend it to fit. At last the print must really be there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from fahr.document.page import corners
from fahr.errors import ImageError
from fahr.forms.darkness import darkness
from fahr.forms.patches import Patches
from fahr.forms.warp import Bends, Warp, halved
from fahr.imaging.decode import Pixels

# Keypoints.
QUICK, THOROUGH = 1000, 1400  # pixels of an image's longer side: for ORB, and if that fails SIFT
MOST_KEYPOINTS = 2500
RATIO = 0.85  # of the distances to the nearest descriptor and the next: Lowe's test
FEWEST_MATCHES = 8
INLIER = 1 / 200  # of the longer side
MOST_FORESHORTENED = 4  # the longest edge of the page over the shortest, each by its true length

# The reduction of the images, and their blur. Only the last tells one dot of a line from the next.
COARSE, MEDIUM, FINE = (4, 1.4), (2, 2.4), (2, 0.8)
# Each pass has one of those, and a search radius in its pixels.
PASSES = (COARSE, 12), (COARSE, 6), (MEDIUM, 7), (MEDIUM, 4), (FINE, 2), (FINE, 2)
HOPELESS = 0.25  # of the patches: if the first pass matches fewer, the others are spared

# Shares of the print.
LEAST_IN_VIEW = 0.5
LEAST_FOUND = 0.8  # of what is in view
ALL_FOUND = 0.97  # with this much, no other page or homography is tried

SMALLEST_SCAN = 100  # pixels, of the shorter side
BLANK_DARKNESS, BLANK_SHARE = 40, 2e-4  # a page is blank if a smaller share of it is this dark
BLANK_PAGE = "the page is blank"
OTHER_FORM = "it is not this form: the blank form's printed text was not found in it"

Keypoints = tuple[np.ndarray, np.ndarray]  # (n, 2) places and their descriptors


@dataclass(frozen=True)
class FormAlignment:
    page: int  # the place among the blank pages
    warp: Warp
    places: np.ndarray  # (patches, 2) of the blank form's print
    found: np.ndarray  # (patches,) whether the scan has it there
    agreement: float  # the share of the print that was found


class FormAligner:
    """The pages of one blank form, ready for any number of scans."""

    def __init__(self, blanks: Sequence[Pixels]) -> None:
        self._pages = [_Page(grey) for grey in blanks]

    def __call__(self, grey: Pixels) -> tuple[FormAlignment, Pixels]:
        """How the scan lies on the page that it shows, and its pixels there."""
        if min(grey.shape) < SMALLEST_SCAN:
            raise ImageError(f"it is too small for a form: {grey.shape[1]} x {len(grey)} pixels")
        pyramid = [grey]
        while len(pyramid) < 4:
            pyramid.append(halved(pyramid[-1]))
        best = None
        for guesses in self._guesses(pyramid):
            for number, homography in guesses:
                found = self._pages[number].refined(number, homography, pyramid)
                if found and (best is None or found.agreement > best.agreement):
                    best = found
                if best and best.agreement >= ALL_FOUND:
                    break
            if best and best.agreement >= (ALL_FOUND + LEAST_FOUND) / 2:
                break
        if best and best.agreement >= LEAST_FOUND:
            return best, best.warp.pulled(pyramid)
        if np.mean(_reduced_darkness(grey, QUICK) > BLANK_DARKNESS) < BLANK_SHARE:
            raise ImageError(BLANK_PAGE)
        raise ImageError(OTHER_FORM)

    def _guesses(self, pyramid: list[Pixels]) -> Iterator[list[tuple[int, np.ndarray]]]:
        """Rounds of pages with a homography each. The last takes the scan for just the sheet."""
        grey = pyramid[0]
        for side in (QUICK, THOROUGH):
            seen = _keypoints(grey, side)
            matched = [
                (*found, number)
                for number, page in enumerate(self._pages)
                if (found := page.matched(seen, side, INLIER * max(grey.shape)))
            ]
            yield [(number, h) for _, h, number in sorted(matched, key=lambda found: -found[0])]
        frame = _corners(grey.shape[1], len(grey))
        yield [
            (number, cv2.getPerspectiveTransform(page.corners, np.roll(frame, turns, 0)))
            for number, page in enumerate(self._pages)
            for turns in range(4)
        ]


class _Page:
    def __init__(self, grey: Pixels) -> None:
        self._grey, self._bends = grey, Bends((grey.shape[1], len(grey)))
        self.corners = _corners(*self._bends.size)
        self._keypoints: dict[int, Keypoints] = {}
        reduced = {2: halved(grey), 4: halved(halved(grey))}
        self._patches = {view: Patches(reduced[view[0]], *view) for view in (COARSE, MEDIUM, FINE)}
        self._heights = {n: self._bends.at(each.places) for n, each in self._patches.items()}

    def matched(
        self, seen: Keypoints, side: int, tolerance: float
    ) -> tuple[int, np.ndarray] | None:
        """The number of keypoints that agree on a homography, and that homography."""
        if side not in self._keypoints:
            self._keypoints[side] = _keypoints(self._grey, side)
        places, descriptors = self._keypoints[side]
        if min(len(places), len(seen[0])) < FEWEST_MATCHES:
            return None
        norm = cv2.NORM_HAMMING if side == QUICK else cv2.NORM_L2
        pairs = cv2.BFMatcher(norm).knnMatch(descriptors, seen[1], 2)
        clear = (best for best, rival in pairs if best.distance < RATIO * rival.distance)
        # Each keypoint of the scan counts once, or all the dots of a line would agree on one.
        own = {m.trainIdx: m.queryIdx for m in sorted(clear, key=lambda m: -m.distance)}
        if len(own) < FEWEST_MATCHES:
            return None
        ends = places[list(own.values())], seen[0][list(own)]
        homography, inliers = cv2.findHomography(*ends, cv2.USAC_MAGSAC, tolerance, maxIters=10_000)
        if homography is None or inliers.sum() < FEWEST_MATCHES or not self._can_lie(homography):
            return None
        return int(inliers.sum()), homography

    def refined(
        self, page: int, homography: np.ndarray, pyramid: list[Pixels]
    ) -> FormAlignment | None:
        warp = Warp.flat(self._bends, homography)
        for view, radius in PASSES:
            patches, (reduction, _) = self._patches[view], view
            matched, shifts, covariances = patches.search(warp.pulled(pyramid, reduction), radius)
            if matched.mean() < HOPELESS:
                return None
            covariances += 0 if view == FINE else patches.ambiguity[matched]
            warp = warp.refitted(self._heights[view][matched], shifts, covariances)
        found, places = patches.found_in(warp.pulled(pyramid, reduction)), warp(patches.places)
        in_view = ((places >= 0) & (places < pyramid[0].shape[::-1])).all(1)
        if in_view.mean() < LEAST_IN_VIEW:
            return None
        # Two forms may have the same boxes, so the printed words are also counted on their own.
        in_words = np.average(found[in_view], weights=patches.detail[in_view])
        agreement = float(min(found[in_view].mean(), in_words))
        return FormAlignment(page, warp, patches.places, found & in_view, agreement)

    def _can_lie(self, homography: np.ndarray) -> bool:
        """Whether a sheet of paper can look so: not mirrored, twisted or drawn out to a sliver."""
        outline = cv2.perspectiveTransform(self.corners[None], homography)[0]
        if not (np.isfinite(outline).all() and cv2.isContourConvex(outline)):
            return False
        seen, true = (np.hypot(*(c - np.roll(c, 1, 0)).T) for c in (outline, self.corners))
        even = (seen / true).max() < MOST_FORESHORTENED * (seen / true).min()
        return bool(even and cv2.contourArea(outline, oriented=True) > 0)


def _corners(width: int, height: int) -> np.ndarray:
    return np.array(corners((0, 0, width, height)), np.float32)


def _reduced_darkness(grey: Pixels, side: int) -> Pixels:
    while max(grey.shape) >= 2 * side and min(grey.shape) > 1:
        grey = halved(grey)
    size = [max(round(length * side / max(grey.shape)), 1) for length in grey.shape[::-1]]
    return darkness(cv2.resize(grey, size, interpolation=cv2.INTER_AREA), side // 80)


def _keypoints(grey: Pixels, side: int) -> Keypoints:
    dark = _reduced_darkness(grey, side)
    stretched = cv2.convertScaleAbs(dark, alpha=255 / max(int(dark.max()), BLANK_DARKNESS))
    if side == QUICK:
        finder: cv2.Feature2D = cv2.ORB.create(MOST_KEYPOINTS, 1.25, nlevels=5, edgeThreshold=16)
    else:
        finder = cv2.SIFT.create(MOST_KEYPOINTS)
    points, descriptors = finder.detectAndCompute(stretched, None)
    places = np.reshape([point.pt for point in points], (-1, 2)) + 0.5
    return places * np.divide(grey.shape, dark.shape)[::-1], descriptors
