# Letters joined only to the one before. docs/recognizers/primitives.md explains the notation.

- letters:
    ا: none
  shapes: &alef
    - H2 b1x1 v8
    - H2 b2x8
- letters:
    آ: madda above
    أ: hamza above
  cost: 0.2
  shapes: *alef

- letters:
    ب: 1 below
    پ: 3 below
    ت: 2 above
    ث: 3 above
  shapes:
    - H1 v2 V2 S1x1 H8 b1x1 v2
    - H1 b1x1 S2x2 H7 b1x1 v1

- letters:
    ج: 1 inside
    چ: 3 inside
    ح: none
    خ: 1 above
  shapes:
    - H2 b3x2 S1x1 s1x1 B3x2 C5x7 h3
    - H2 O4x2@4 H2 C3x7 h4

- letters:
    د: none
    ذ: 1 above
  shapes:
    - H2 b1x3 B1x3 S1x1 H4
    - H2 b1x2 S1x2 H4 b1x1
    - H1 b1x1 v2 V2 S4x3

- letters:
    ر: none
    ز: 1 above
    ژ: 3 above
  shapes:
    - H1 v1 V3 S4x4
    - H1 S2x3 S4x3

- letters:
    س: none
    ش: 3 above
  shapes:
    - H1 v1 V1 H2 v1 V1 H2 v1 V4 U6x3 v3
    - H1 v1 V1 S2x1 b1x1 S2x1 b1x1 B1x3 S2x2 H4 b1x1 s2x4
    - b1x1 S1x1 b1x1 S1x1 H1 V3 U6x3 s1x3
- letters:
    س: none
    ش: 3 above
  cost: 0.05
  shapes:
    - H8 V3 U6x3 v3  # no teeth

- letters:
    ص: none
    ض: 1 above
  shapes:
    - H2 O6x3@4 H6 v1 V4 U6x3 v3

- letters:
    ط: none
    ظ: 1 above
  shapes:
    - H2 O5x3@4 H4 v8 V8 H2
    - H2 O5x3@4 H4 v8

- letters:
    ع: none
    غ: 1 above
  shapes:
    - H2 b1x1 O4x2@6 C4x7 h4
    - H2 b3x2 h4 S3x2 C2x6 h5
    - H2 b1x1* S1x1* C3x6 h5  # the head filled

- letters:
    ف: 1 above
  shapes:
    - H2 O3@6 H8 b1x1 v2
- letters:
    ق: 2 above
  shapes:
    - H2 O3@4 V2 U7x4 v2

- letters:
    ک: none
    گ: bar above
  shapes:
    - H2 b2x4 s6x4 S6x4 B2x4 S1x1 H7 b1x1 v1
    - H2 b2x4 s6x4 S6x4 B2x4 S7x2
- letters:
    ک: bar above
    گ: bars above
  shapes:  # the bar drawn apart
    - H2 v4 V4 S2x1 H7 b1x1 v1
    - H1 b1x2 B1x2 S2x1 H8 b1x1
- letters:
    ک: hamza above
  shapes:
    - H2 v8 V8 S1x1 H6 b1x1 v2

- letters:
    ل: none
  shapes:
    - H2 v7 V10 U6x3 v2
    - H2 v7 V9 S2x2 H3

- letters:
    م: none
  shapes:
    - H2 O3@1 H3 S1x1 V8
    - H1 S1x1 O3@12 H2 V8
    - H1 B1x1* b1x1* H3 S1x1 V8  # the loop filled
    - H4 S1x2 V7

- letters:
    ن: 1 above
  shapes:
    - H2 v1 V4 U7x3 v3
    - H2 B1x3 U7x3 s1x3
    - S2x1 b1x1 B1x1 V2 S2x2 H4 b1x2 s2x3

- letters:
    و: none
  shapes: &waw
    - H2 O3@4 S1x3 S4x2
    - H2 b1x1* B1x1* S1x3 S4x3  # the loop filled
- letters:
    ؤ: hamza above
  cost: 0.2
  shapes: *waw

- letters:
    ه: none
  shapes: &heh
    - H2 b1x2 O3@4
    - H2 b1x2 O3@4 v4
    - H1 b1x2 S2x2 H1  # a bare hook
    - S2x1 b1x1 S2x3
- letters:
    ة: 2 above
  cost: 0.2
  shapes: *heh

- letters:
    ی: none or 2 below
  shapes: &yeh
    - S2x1 B2x2 S1x2 H5 b2x2 v3
    - H2 S1x1 h2 V1 U8x3 v3
    - S1x2 S2x2 H5 b1x1 v3
    - H3 h3 B1x2 S2x2 H4 b2x2 s1x4
    - S2x2 h2 S1x2 H8 b1x1 s1x2
- letters:
    ئ: hamza above
  cost: 0.2
  shapes: *yeh

- letters:
    لا: none
  shapes:
    - H2 v8 V7 S1x2 H3 h2 b3x7
