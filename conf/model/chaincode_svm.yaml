# Alaei, Nagabhushan and Pal: chain-code frequencies and two levels of SVMs, for digits and letters.
name: chaincode_svm
features: chain_codes  # chain_codes or gradients
size: 49               # the side of the normalised image, in pixels
blocks: 7              # 7 divides the image into 7 x 7 blocks

# Groups of similar labels, which a second level of SVMs tells apart. []: only one level.
# null: the paper's groups if chain codes read the ten digits, and otherwise one level.
# The paper's groups are [{labels: [0, 1], by: transitions}, {labels: [2, 3, 4], by: head}].
groups: null

cost: 10.0        # C of the SVMs
gamma: 0.7        # of the Gaussian kernel; it is divided by the total variance of the features
components: null  # principal components to keep; null: all
copies: 0         # augmented copies to add for each training image
distortion: 1.1   # the strength of their augmentation

# Only for features=chain_codes.
smoothing: 1.7   # the radius of the resampling filter, in scanned pixels; 1 is bilinear
speck: 9         # tail removal drops connected components with fewer pixels than this
tail_width: 1.5  # a row narrower than this many stroke widths belongs to the tail

# Only for features=gradients.
directions: 8   # bins of a gradient histogram
pen: 0.08       # thinner strokes are widened to this share of the image's side
deslant: 0.5    # the share of the slant to remove
fine_pen: 0.15  # the share of the copies that are redrawn with a thin pen
