# Alaei, Nagabhushan and Pal: chain-code frequencies and two levels of SVMs, for digits and letters.
name: chaincode_svm
features: chain_codes  # or gradients
size: 49               # side of the normalised image
blocks: 7              # blocks along that side

# null is the paper's two groups for the ten digits, and one level for other labels; [] is always
# one level. The paper's are [{labels: [0, 1], by: transitions}, {labels: [2, 3, 4], by: head}].
groups: null

cost: 10.0        # the SVMs' C
gamma: 0.7        # of the Gaussian kernel, in units of 1 / the features' total variance
components: null  # principal axes to keep; null is all
copies: 0         # distorted copies of each training image
distortion: 1.1   # their strength

# Chain codes only.
smoothing: 1.7   # reach of the resampling filter in scanned pixels; 1 is bilinear
speck: 9         # tail removal drops components of fewer pixels
tail_width: 1.5  # a row narrower than so many stroke widths is tail

# Gradients only.
directions: 8
pen: 0.08       # finer strokes are widened to this share of the side
deslant: 0.5    # share of the slant to remove
fine_pen: 0.15  # share of the copies that are redrawn with a fine pen
