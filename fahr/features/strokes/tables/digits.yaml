# Digits. docs/recognizers/primitives.md explains the notation.

- letters:
    ۰: none
  pens: [0, 5]
  shapes:
    - O5@12
    - O5@6
    - O5@3
    - O5@9
    - C3x5 d3x5  # rings left open
    - c2x5 h1 D2x5
- letters:
    ۰: none
  pens: [0, 2.5]
  shapes: [V1, H1, S1, B1, V1*, H1*, S1*, B1*, V1o v1o]  # a bare dot

- letters:
    ۱: none
  pens: [4, 100]
  shapes:
    - V10
    - B2x10
    - S3x10
    - B5x10

- letters:
    ۲: none
  shapes:
    - U4x2 b1x1 B1x1 V9
    - S1x3 H3 b1x2 B2x4 V6
    - S3x4 b2x3 B2x3 B1x6  # like a Y
    - S3x3 H1 b1x1 B1x1 B3x7
    - S2x2 H3 V9  # no horn

- letters:
    ۳: none
  shapes:
    - U3x2 U3x2 b1x1 B2x4 V7
    - S1x3 H2 v2 V2 H2 b1x2 B2x4 V6
    - S1x2 H2 b1x1 S2x1 H1 B1x8  # a shallow tooth, no horn
    - S2x3 b1x1 s1x2 S1x2 S2x1 B2x8
    - S1x3 b2x1 S2x1 b1x1 B1x1 B1x9
    - S2x1 H1 v2 V2 S2x1 b2x2 B2x2 B2x7
    - S1x1 H4 V8
    - S2x2 H1 H2* H2 b2x1 B2x1 B1x8  # the tooth a mere swelling
    - S1x2 H1 b1x1* S1x1* H2 b1x1 B1x1 V8

- letters:
    ۴: none
  shapes:
    - C2x3 h3 H4 S1x1 b1x2 B2x4 V5  # a hook on the arm
    - H4 v2 s2x2 S2x2 V2 H1 b1x2 B2x4 V5
    - S2x3 h4 H5 b1x2 B1x2 B1x6
    - H4 v2 s2x2 S2x2 V2 H1 B1x7  # no horn
    - H4 b1x2 s2x2 S2x2 S2x1 B2x8  # the hook leaves the stem
    - S2x1 V1 B2x2 b2x2 H3 V5 B1x3
    - S2x2 B2x2 b2x2 S1x1 b1x1 B1x1 B1x7
    - C3x4 h1 H1 C3x5 h3  # the Arabic form

- letters:
    ۵: none
  pens: [5.5, 100]
  shapes:
    - O8x9@12
    - V2 B4x6 S1x1 H3 v2 V2 H3 b1x1 s4x6
    - B4x6o S1x2o H6o b1x2o s4x6o  # pointed
    - B1x2 O8x8@12  # with a tail at the top
    - v2 O8x9@6  # with a notch at the bottom
    - V2 O8x9@6
    - B3x5 S1x2 H2 b1x1* S1x1* H2 b1x2 s3x5
    - B4x6 S2x3 H5 b1x2 s3x6  # left open
    - S4x6 B1x3 h6 s1x2 b3x6

- letters:
    ۶: none
  shapes:
    - C2x4 h2 s2x1 S2x1 S4x6
    - V3 B1x1 h2 s1x4 S1x4 V6  # like a 4
    - S1x4 H2 b1x1 v3 V3 B1x1 h2 V6
    - S2x3 H1 b2x1 s1x3 S1x3 B2x1 S4x6
    - C2x4 h2 S4x6
    - C3x4 h2 s1x3 S1x3 V5
    - V2 B2x1 s2x3 S2x3 S3x6
    - H1 C1x3 h4 v2 V2 B1x6
    - h6 V3 B1x7  # the Arabic form

- letters:
    ۷: none
  shapes:
    - S4x10 b3x9
    - S6x9 b2x6
    - S4x8 V2 v2 b3x7
    - S2x7 V3 v3 b3x7

- letters:
    ۸: none
  shapes:
    - b4x10 S3x9
    - b6x9 S2x6
    - b4x8 v2 V2 S3x7

- letters:
    ۹: none
  shapes:
    - O4@4 B1x6
    - O4@4 B4x5
    - V1 O4@3 V7
    - O2@5 B1x8
    - V2* B1x7  # the loop filled
    - s1x2 h2 B1x3 H3 h3 B1x6
    - B2x3 H3 b1x2 B1x2 h3 B2x6
    - H1 c1x3 h2 B4x8
    - H3 c1x4 h2 B1x1 B1x9  # the loop left open
    - C3x4 h1 v3 V3 B1x6

# Edition 2

- letters:
    ۰: none
  edition: 2
  pens: [0, 7]
  shapes: [O5@12, O5@6, O6x5@3, C3x5 d3x5]  # larger rings
- letters:
    ۰: none
  edition: 2
  pens: [0, 6]
  shapes: [s2x3o B2x1o S2x3o b2x1o, O4x6@12, O6x4@9]  # ovals
- letters:
    ۰: none
  edition: 2
  pens: [0, 3.5]
  shapes: [O2@12*, S2x1* B1x1*, C2x3* h1, H2* S1x2*]  # blots

- letters:
    ۱: none
  edition: 2
  pens: [4, 100]
  shapes:
    - V3* B1x7  # the pen pressed at first
    - V5 B2x5
- letters:
    ۱: none
  edition: 2
  pens: [3, 100]
  shapes: [B1x9, S1x1* B1x8, B1x3 V6, B2x3* B1x6, S1x9]  # also with a broad pen

- letters:
    ۲: none
  edition: 2
  shapes:
    - S1x3 S2x2 b2x4 B2x4 B1x5  # a deep cup
    - V2 S2x2 H1 v4 V4 V6
    - S2x2 H2 b2x1 B2x2 B1x7  # a shallow one
    - S4x1 B1x9  # a straight arm
    - S1x2 S2x1 b2x2 B2x2 B2x6
    - S2x3 H1 b1x2 B1x2 V6
    - U4x3 B1x2 B1x8

- letters:
    ۳: none
  edition: 2
  shapes:  # deep teeth
    - V2 S1x1 H1 b1x1 s1x2 S1x2 S2x2 v3 V3 V6
    - S1x3 H2 s1x3 S1x3 S2x1 b1x3 B1x3 B1x7

- letters:
    ۴: none
  edition: 2
  shapes:  # a flat hook
    - H2 C1x2 h3 H4 b2x3 B2x3 B1x6
    - H1 S2x2 B1x1 h2 H4 b2x2 B2x2 B3x6
    - S3x2 B1x1 h2 H4 b1x2 B1x2 B1x7
    - S2x2 B1x1 s2x1 S2x1 H2 b1x3 B1x3 B1x6
    - S3x3 h3 H4 B1x6
    - H1 S1x2* H1 h3 H4 b1x2 B1x2 B1x7

- letters:
    ۹: none
  edition: 2
  shapes:
    - H1* v1* h1* V1* B1x6  # the loop filled
    - O4x3@3 v2 V2 B1x7  # the stem starts beside the loop
    - H2 S2x3 B1x1 h3 v4 V4 B1x7  # the loop left open
    - S3x3 V1 h4 v3 V3 B1x6
