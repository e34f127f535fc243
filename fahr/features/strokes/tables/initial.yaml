# Letters joined only to the next one. docs/recognizers/primitives.md explains the notation.

- letters:
    ب: 1 below
    پ: 3 below
    ت: 2 above
    ث: 3 above
    ن: 1 above
    ی: 2 below
  shapes: &tooth
    - V2 S1x1 H2
    - S1x2 S3x1
    - B1x2 S2x2
- letters:
    ئ: hamza above
  cost: 0.2
  shapes: *tooth

- letters:
    ج: 1 below
    چ: 3 below
    ح: none
    خ: 1 above
  shapes:
    - s1x1 B5x2 S6x2
    - s2x2 B3x2 h1 H1 S6x1
    - H2 b3x2 S2x1 s2x1 B3x2 H5
    - O6x3@4 H6  # the head closed

- letters:
    س: none
    ش: 3 above
  shapes:
    - U2x2 U2x2 V1 S1x1 H1
    - S1x2 H2 v1 V1 H2 v1 V1 H2
    - S1x2 H2 b1x1 S1x1 H1 b1x1 S2x1
- letters:
    س: none
    ش: 3 above
  cost: 0.15
  shapes:
    - S2x2 H7  # no teeth

- letters:
    ص: none
    ض: 1 above
  shapes:
    - O6x3@8 H1 v1 V1 H2
- letters:
    ص: none
    ض: 1 above
  cost: 0.15
  shapes:
    - O6x3@8 H3  # no tooth

- letters:
    ط: none
    ظ: 1 above
  shapes:
    - O5x3@8 v8 V8 H3
    - V6 O5x3@10 V2 H3

- letters:
    ع: none
    غ: 1 above
  shapes:
    - H1 C2x3 h2 H2 S3x1
    - C3x3 S3x1
    - H2 S1x1 B1x1 h2 H6
    - H3 b2x1 s2x2 h1 H1 S2x2 B2x1 H3

- letters:
    ف: 1 above
    ق: 2 above
  shapes:
    - O3@5 V1 S1x1 H3
    - O3@6 H3
    - H1 c1x2 h1 B1x2 S1x2 H3  # the loop left open
    - S1x1* S3x2
    - B1x2* S1x1 H3  # the loop filled

- letters:
    ک: none
    گ: bar above
  shapes:
    - S7x4 B3x3 S1x1 H3
    - S6x5 B1x3 S3x2
    - S6x3 B5x3 S1x1 H5
- letters:
    ک: bar above
    گ: bars above
  shapes:  # the bar drawn apart
    - B1x4 S1x1 H3

- letters:
    ل: none
  shapes:
    - V8 S1x1 H2

- letters:
    م: none
  shapes:
    - O3@9 S2x1 H1
    - O4x3@10 H3
    - U3x1 s1x1 h1 H1 S3x2  # the loop left open
    - b2x2 S3x2 H1
    - H1 c1x1 D3x3 H3
    - O4x3@8 H3
    - S2x1* H3  # the loop filled

- letters:
    ه: none
  shapes:
    - O5x5@8 O2@5 H3
    - B1x1 O5x4@12 O2 S2x3 H3
    - B3x3 S1x1 H2 O3@6 H3
    - O7x5@8 O3@7 S3x1
