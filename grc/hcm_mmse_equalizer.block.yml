id: hcm_mmse_equalizer
label: HCM MMSE Equalizer
category: '[HCM]/Symbols'
flags: [python]

parameters:
- id: n
  label: Symbol size (n)
  dtype: int
  default: '128'
- id: taps
  label: Taps
  dtype: real_vector
  default: '[0.5, 0.3, 0.2]'
- id: noise_var
  label: Noise variance
  dtype: real
  default: '1'
- id: m
  label: Levels (m)
  dtype: int
  default: '2'
- id: gain
  label: Gain
  dtype: real
  default: '1'

inputs:
- domain: stream
  dtype: float
  vlen: ${ n }

outputs:
- domain: stream
  dtype: float
  vlen: ${ n }

asserts:
- ${ 4 <= n <= 4096 and n & (n - 1) == 0 }
- ${ any(taps) }
- ${ noise_var >= 0 }
- ${ 2 <= m <= 64 and m & (m - 1) == 0 }
- ${ gain != 0 }
- ${ len(taps) <= n + 1 }

templates:
  imports: from gnuradio import hcm
  make: hcm.mmse_equalizer(${n}, ${taps}, ${noise_var}, ${m}, ${gain})
  callbacks:
  - set_taps(${taps})
  - set_noise_var(${noise_var})
  - set_gain(${gain})

documentation: >-
  The paper's MMSE equaliser for a known channel, per FFT bin and with its bias removed. It goes
  before the deinterleaver.


  Input: vectors of received chips.

  Output: equalised chips, still scaled by the gain.


  Symbol size (n): chips per symbol, a power of two from 4 to 4096.

  Taps: the channel, one chip apart; hcm.load_taps(path) reads a file.

  Noise variance: per chip.

  Levels (m): levels per Hadamard row, a power of two from 2 to 64.

  Gain: received amplitude per unit of x, apart from the taps.

file_format: 1
