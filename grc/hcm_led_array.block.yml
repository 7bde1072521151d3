id: hcm_led_array
label: HCM LED Array
category: '[HCM]/Light'
flags: [python]

parameters:
- id: n
  label: Symbol size (n)
  dtype: int
  default: '16'
- id: m
  label: Levels (m)
  dtype: int
  default: '2'
- id: cp
  label: Prefix (chips)
  dtype: int
  default: '0'
- id: permutation
  label: Permutation
  dtype: raw
  default: None

inputs:
- domain: stream
  dtype: float
  vlen: ${ n }

outputs:
- domain: stream
  dtype: float
  vlen: ${ (n - 1) * (m - 1) }

asserts:
- ${ 4 <= n <= 4096 and n & (n - 1) == 0 }
- ${ 2 <= m <= 64 and m & (m - 1) == 0 }
- ${ 0 <= cp <= n }
- ${ permutation is None or sorted(permutation) == list(range(n)) }

templates:
  imports: from gnuradio import hcm
  make: hcm.led_array(${n}, ${m}, ${cp}, ${permutation})

documentation: >-
  The paper's second transmitter: (n − 1)(m − 1) LEDs that are only ever on or off, and whose
  summed light is the HCM signal. It stands in for the modulator, the interleaver and the prefix
  inserter.


  Input: vectors u.

  Output: one vector per chip, with a 0 or 1 for each LED.


  Symbol size (n): chips per symbol, a power of two from 4 to 4096.

  Levels (m): levels per Hadamard row, a power of two from 2 to 64.

  Prefix (chips): from 0 to n; at least the number of taps less one.

  Permutation: the interleaver's, or None.

file_format: 1
