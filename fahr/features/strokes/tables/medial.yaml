# Letters joined on both sides. docs/recognizers/primitives.md explains the notation.

- letters:
    ب: 1 below
    پ: 3 below
    ت: 2 above
    ث: 3 above
    ن: 1 above
    ی: 2 below
  shapes: &tooth
    - H2 v2 V2 H2
    - H1 b1x1 S1x1 H1
    - H2 b1x1 v1 V1 S2x2
    - S2x1 b1x1 B1x1 S2x1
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
    - H2 b3x2 S1x1 s1x1 B3x2 S6x1
    - H2 O6x3@4 H7  # the head closed
    - S2x2 B4x1 S6x2

- letters:
    س: none
    ش: 3 above
  shapes:
    - H1 v1 V1 H2 v1 V1 H2 v1 V1 H1
    - b1x1 S1x1 b1x1 S1x1 b1x1 S1x1
- letters:
    س: none
    ش: 3 above
  cost: 0.25
  shapes:
    - H9  # no teeth

- letters:
    ص: none
    ض: 1 above
  shapes:
    - H2 O6x3@4 H6 v1 V1 H2
- letters:
    ص: none
    ض: 1 above
  cost: 0.15
  shapes:
    - H2 O6x3@5 H6  # no tooth

- letters:
    ط: none
    ظ: 1 above
  shapes:
    - H2 O5x3@4 H4 v8 V8 H2
    - H2 O5x3@4 v7 V7 H6

- letters:
    ع: none
    غ: 1 above
  shapes:
    - H2 b1x1 O4x2@6 S1x1 H2
    - H2 b3x3 h4 S3x3 H2

- letters:
    ف: 1 above
    ق: 2 above
  shapes:
    - H2 O3@6 H2
    - H2 O3@4 H4
    - H2 v1* V1* H2  # the loop filled

- letters:
    ک: none
    گ: bar above
  shapes:
    - H2 b3x4 s6x4 S6x4 B3x4 S1x1 H3
- letters:
    ک: bar above
    گ: bars above
  shapes:  # the bar drawn apart
    - H2 b1x4 B1x4 H3

- letters:
    ل: none
  shapes:
    - H2 v8 V8 H2
    - H1 b1x2 v6 V6 S1x2 H1

- letters:
    م: none
  shapes:
    - H2 O3@12 H2
    - H2 O3@2 H4
    - H1 O4x3@4 H4
    - S2x1 B1x1* b1x1* H3  # the loop filled
    - S2x2 B2x1 S1x1 H4
    - S2x1 S1x1* H1* H2
    - S1x1 O3x2@1 H3 S1x1

- letters:
    ه: none
  shapes:
    - H2 O3x4@6 O3x4@12 H2
    - H2 O3x6@3 O2 H4
    - H1 S1x1 V4 v4 S1x1 H2  # a dip
    - H1 S2x4 v4 H3
