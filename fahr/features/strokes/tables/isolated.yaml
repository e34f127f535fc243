# Letters that stand alone. docs/recognizers/primitives.md explains the notation.

- letters:
    ا: none
  shapes: &alef
    - V10
    - B1x10
- letters:
    آ: madda above
    أ: hamza above
    إ: hamza below
  cost: 0.08
  shapes: *alef

- letters:
    ب: 1 below
    پ: 3 below
    ت: 2 above
    ث: 3 above
  shapes:
    - V3 S1x1 H8 b1x1 v2
    - B1x2 S2x2 H6 b1x1 s1x3
    - B1x2 S1x1 H9
    - S1x2 H9 v1
    - S2x3 S7x1  # no upturn
    - U10x5

- letters:
    ج: 1 inside
    چ: 3 inside
    ح: none
    خ: 1 above
  dots_at: 0.45
  shapes:
    - s1x1 h5 S4x2 C2x6 h5
    - h6 H2 S3x3 V3 B2x2 h4 s1x1
    - s2x2 h2 B1x1 S5x4 V2 B1x1 h6  # like a 2
    - h4 h3 H3 C4x8 h3
    - s2x2 B2x1 h2 H2 S5x4 V2 U8x2 s1x2
    - s2x2 D2x3 S3x3 V1 U8x3 s1x2
    - O4x2@4 h2 H2 C4x7 h3  # the head closed
    - H2 O4x2@4 C4x7 h3

- letters:
    د: none
    ذ: 1 above
  dots_at: 0.55
  shapes:
    - B4x5 S6x3
    - B3x5 S1x2 H5
    - B2x4 S7x4
    - B4x3 S6x6
    - D4x7 H2
    - B2x6 S1x1 H5 b1x1

- letters:
    ر: none
    ز: 1 above
    ژ: 3 above
  dots_at: 0.75
  shapes:
    - S1x4 S5x5
    - S7x7
    - V4 S2x3 S4x2
    - B1x3 S2x5 S3x2
    - S4x9

- letters:
    س: none
    ش: 3 above
  dots_at: 0.7
  shapes:
    - U3x2 U3x2 V3 U6x3 v3
    - S1x3 H2 v2 V2 H2 v2 V5 U6x2 s1x4
    - S1x2 H2 b1x1 S1x1 H2 V3 U6x2 s1x3  # shallow teeth
    - S3x2 v1 V1 H2 b1x1 B1x1 V4 U7x3 s2x5
    - S2x2 H2* H2 V3 U7x3 s2x4
- letters:
    س: none
    ش: 3 above
  dots_at: 0.7
  cost: 0.05
  shapes:
    - S2x2 H6 V2 U6x3 v2  # no teeth

- letters:
    ص: none
    ض: 1 above
  dots_at: 0.65
  shapes:
    - O6x4@8 H1 v2 V5 U6x3 v3
    - O6x4@8 H1 V3 U6x3 s1x3
    - s3x2o S1x2o H2o H2 V2 S2x2 H3 b1x1 s1x4
    - O3x2@8 H2 b1x1 B1x1 V2 U6x3 s1x3
    - O4x4@7 S2x1 b1x1 B1x1 V3 U6x3 s2x4
    - O5x4@8 V2 v2 H2 v2 V5 U6x3 s1x4  # the loop's start sticks out
    - c1x2 h1 B1x1 S1x2 H4 v1 V4 U6x3 s1x4
    - S4x3* S1x1 b1x1 B1x1 V3 U6x3 s2x4  # the loop filled
    - s3x3 h2 D1x3 H6 V3 U6x3 v3  # the loop left open

- letters:
    ط: none
    ظ: 1 above
  dots_at: 0.85
  shapes:
    - V7 O6x4@10 V2 H3
    - V8 O6x4@9
    - O6x4@8 v9 V9 H3
    - V6 O6x4@10 S2x3
    - V8 O6x3@11 S2x2 H3
    - V6 B3x2o S4x3o s1x5o S1x5 H3
    - V7 O5x4@10 S1x2 V2 v2 H3
    - V9 s3x3 h2 D1x3 H8  # the loop left open

- letters:
    ع: none
    غ: 1 above
  dots_at: 0.35
  shapes:
    - H1 C2x4 h3 H2 C4x7 h4
    - C3x3 h2 H2 S3x3 V2 B2x2 h4 s2x1
    - H3 S1x2 B2x2 S3x3 B1x3 h6
    - S3x1 b3x1 s2x3 h1 H1 S2x3 B3x1 C3x6 h4

- letters:
    ف: 1 above
  dots_at: 0.75
  shapes:
    - O3@5 V2 S1x1 H8 b1x1 v2
    - O3@5 S1x2 H8 v1
    - H2 c1x3 h2 V4 S1x1 H8 b1x1 v2  # the loop left open
    - B1x2* S1x2 H8 b1x1 v2  # the loop filled
    - S1x2* S2x1 H7 b2x2
    - O2@6 S2x2 H7 b2x2
    - O3@4 V2 U9x3 v1
- letters:
    ق: 2 above
  dots_at: 0.65
  shapes:
    - O3@4 V2 U8x4 v2
    - O3@4 V2 S1x1 H6 b1x1 v3
    - s1x1* B1x1* V2 S2x2 H4 b1x2 s2x4
    - H2 c1x3 h2 V4 U8x4 v2  # the loop left open
    - O2@6 S1x2 U7x3 s1x3
    - B1x2* V2 U8x4 s1x3  # the loop filled

- letters:
    ک: none
    گ: bar above
  dots_at: 0.7
  shapes:
    - S6x4 B3x4 S1x2 H7 b1x1 v2
    - S5x5 B1x3 S2x2 H6 b1x1
    - S6x4 B2x3 S7x2
    - S6x5 S1x1 s1x1 V4 U6x2 v2
    - S5x4 V3 S2x2 H3 b1x1 s1x2
    - S7x5 V3 S6x3
    - S7x5 B5x2 S1x1 H8 b1x1
- letters:
    ک: bar above
    گ: bars above
  dots_at: 1.0
  shapes:  # the bar drawn apart
    - B1x4 S1x1 H7 b1x1 v2
    - V3 S7x2
- letters:
    گ: bar above
  dots_at: 1.0
  cost: 0.05
  shapes:  # the two bars in one zigzag
    - B1x4 S1x1 H7 b1x1 v2
    - V3 S7x2
- letters:
    گ: none
  cost: 0.02
  shapes:  # the two bars touch
    - S5x3 b1x2 s2x1 S2x1 B1x2 S2x1 B1x3 S1x1 H6 b1x1 v1
    - S5x3 s1x2 S1x2 S1x1 V3 S2x2 H5 b1x1
    - S4x2 b1x1 H2 h2 B1x1 S2x1 V3 S2x2 H4 b1x2
    - S5x4 b1x1 B1x1 H1 h1 B1x3 S1x1 H6 b1x1
    - S4x3* S2x1 B1x3 S1x1 H6 b1x1 v1
- letters:
    ک: hamza above or 1 inside
  shapes:
    - V8 S1x1 H6 b1x1 v2
    - V7 U7x3 v2
    - V6 S1x1 H7 v1

- letters:
    ل: none
  shapes:
    - V9 U6x3 v2
    - V9 U5x2
    - V5 O6x6@2
    - V8 S2x3 H3 b1x1 s1x4

- letters:
    م: none
  shapes:
    - O3@8 H3 S1x1 V9
    - O4x3@9 H1 V9
    - s1x2 h2 D1x3 H4 S1x1 V8  # the loop left open
    - b1x1* H1* H3 S1x2 V8  # the loop filled

- letters:
    ن: 1 above
  shapes:
    - V4 U8x4 v3
    - B1x4 U8x4 s1x3
    - V5 U7x3 v1
    - V3 U9x4 v2 s3x3

- letters:
    و: none
  shapes: &waw
    - O4@4 S1x3 S5x3
    - O3@5 S5x6
    - c1x2 h2 B1x2 S2x4 S4x3
    - s2x1 D1x3 S6x5
    - H2 c1x3 h2 B1x3 S2x4 S4x2  # the loop left open
    - O2@6 S1x2 S5x4
    - V2* S1x3 S4x3
    - B2x2* S2x3 S4x2  # the loop filled
- letters:
    ؤ: hamza above
  cost: 0.08
  shapes: *waw

- letters:
    ه: none
  shapes: &heh
    - O6x7@12
    - B3x5o S1x2o H4o b1x2o s3x5o
    - B1x2 O6x6@12
    - B3x4 S1x3 H4 b1x2 s2x4
    - D4x8 H1 b1x2 v3
- letters:
    ة: 2 above
  cost: 0.08
  shapes: *heh
- letters:
    ه: none
  cost: 0.04
  shapes:  # the joined forms, written alone
    - O6x6@8 O3@5 H4
    - B2x2 O6x5@12 O3 S2x4 H4
    - O7x6@7 H4
    - O5x4@7 O3x3@7 S4x1
    - V2 O5x4@12 S2x4 H4
    - s3x4o B3x3o H6o s3x3o S5x2
    - H4 v4 O4@3
    - H4 b1x2 O4@5
    - H4 O4@4 v3
    - H6 s1x4 O4x3@5

- letters:
    ی: none or 2 below
  shapes: &yeh
    - H2 S2x3 B3x2 S1x2 H5 b2x2 s1x4
    - C3x4 D2x4 H4 b2x2 v3
    - S4x4 h3 V1 U8x3 v3
    - S4x3 B1x2 S2x3 H3 b1x2 s1x5
    - S3x3 V3 S2x3 H2 b2x2 v2 s2x4
    - S3x3 h2 V2 S2x2 H3 b1x1 v2 s2x4
- letters:
    ئ: hamza above
  cost: 0.08
  shapes: *yeh

- letters:
    لا: none
  shapes:
    - V6 S1x2 H3 h3 b3x7
    - S3x7 O3x2@12 b3x6

# Edition 2

- letters:
    د: none
    ذ: 1 above
  edition: 2
  dots_at: 0.55
  shapes:
    - B2x3 S1x2 S5x2  # rounded
    - B4x2 V2 S6x4

- letters:
    ژ: none
  edition: 2
  cost: 0.05
  shapes:  # the dots, as a loop, touch the body
    - O4x3@6 V3 S2x3 S4x2

- letters:
    ص: none
    ض: 1 above
  edition: 2
  dots_at: 0.65
  shapes:
    - s3x3o B2x1o S2x2o H3o V3 S3x2 H2 b1x2 s2x4  # a slanting loop, and no tooth
    - s3x3 B2x1 S2x2 H3 b1x1 B1x3 U6x3 s2x4

- letters:
    ط: none
    ظ: 1 above
  edition: 2
  dots_at: 0.85
  shapes:
    - S1x7 s2x1o B2x2o S4x2o s1x3o S1x3 H3

- letters:
    ل: none
  edition: 2
  shapes:  # the bowl rises high
    - V9 U6x3 s1x4
    - S1x9 U5x2 s2x5

- letters:
    ن: 1 inside
  edition: 2
  shapes:
    - B1x4 U8x4 s1x3
    - B2x3 V2 U8x3 v2 s2x3
